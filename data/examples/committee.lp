\ Choose a committee of at most three with the most experience. Each field needs a member, and Ada and Ben cannot both serve.
\ The optimum is 20: Ada, Cleo and Eve.
Maximize
 experience: 9 ada + 8 ben + 4 cleo + 3 dev + 7 eve + 6 finn
Subject To
 seats:   ada + ben + cleo + dev + eve + finn <= 3
 law:     cleo + dev >= 1
 finance: ben + eve + finn >= 1
 clash:   ada + ben <= 1
Binaries
 ada ben cleo dev eve finn
End
