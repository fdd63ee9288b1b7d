// expect: safe
// The current settles ten thousand times sooner than the speed.
var i, w;
automaton motor { location run { flow i' = 10000*(12 - i - 0.05*w), w' = 5*i - 0.001*w^2; } }
init i = 0 & 0 <= w <= 1;
safe w <= 170;
