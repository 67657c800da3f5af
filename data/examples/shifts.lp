\ Staff two shifts with six people. A shift that has anyone on it must be opened.
Minimize
 cost: 3 early + 4 late + 6 on_early + 5 on_late
Subject To
 staff: early + late = 6
 open_early: early - 4 on_early <= 0
 open_late: late - 5 on_late <= 0
Bounds
 0 <= early <= 4
 0 <= late <= 5
Binaries
 on_early on_late
Generals
 early late
End
