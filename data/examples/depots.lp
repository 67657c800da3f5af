\ Open at most two of three depots, and serve each of three towns from an open one, at the least cost.
\ The optimum is 19: north serves Ash and Birch, and south serves Cedar.
Minimize
 cost: 5 north + 7 centre + 4 south
     + 2 ash_north   + 5 ash_centre   + 12 ash_south
     + 5 birch_north + 2 birch_centre +  8 birch_south
     + 11 cedar_north + 6 cedar_centre + 3 cedar_south
Subject To
 ash:   ash_north   + ash_centre   + ash_south   = 1
 birch: birch_north + birch_centre + birch_south = 1
 cedar: cedar_north + cedar_centre + cedar_south = 1
 north_is_open:  ash_north  + birch_north  + cedar_north  - 3 north  <= 0
 centre_is_open: ash_centre + birch_centre + cedar_centre - 3 centre <= 0
 south_is_open:  ash_south  + birch_south  + cedar_south  - 3 south  <= 0
 staff: north + centre + south <= 2
Binaries
 north centre south
 ash_north ash_centre ash_south
 birch_north birch_centre birch_south
 cedar_north cedar_centre cedar_south
End
