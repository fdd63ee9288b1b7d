// expect: safe
// The car stops anywhere on a line of equilibria.
var x, v, a;
automaton car { location brake { flow x' = v, v' = a - 0.01*v*abs(v), a' = -2*a - 1.5*v; } }
init x = 0 & 9 <= v <= 10 & a = 0;
safe x <= 15.64;
