\ How many chairs and tables to make, and which one saw to rent.
Maximize
 profit: 5 chairs + 9 tables - 2 hand - 5 band - 11 panel
Subject To
 saw: hand + band + panel = 1
 cutting: 2 chairs + 5 tables - 4 hand - 9 band - 12 panel <= 0
 stock: 1 <= chairs + tables <= 4
Bounds
 tables <= 2
Generals
 chairs tables
Binaries
 hand band panel
End
