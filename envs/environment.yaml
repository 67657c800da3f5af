name: suture
