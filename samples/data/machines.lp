\ Three jobs go to two machines. A job whose binary is 1 goes to the first.
Minimize
 finish: makespan
Subject To
 work: 2.5 a + 4 b + 6 c - load = 0
 first: makespan - load >= 0
 second: makespan + load >= 12.5
Bounds
 load <= 6
Binaries
 a b c
End
