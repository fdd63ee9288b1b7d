// Every short form of the language, in a model that is read but not meant to be proven.
const N = 3, A = [[0, 1], [-2, -0.5]], B = [0, 1], ratio = [3, 2, 1], turn = 2*pi, strict = true;
var x[2], held[N], P[2, 2];
input wind[2] in [-0.2, [0.1, 0.3]];
param gain in [0.8, 1.5], h in [0.1, 0.2];
int gear in 1..N, count;
bool ready, seen[N];
let error = 1 - x[1];
let sat(u, most) = max(-most, min(most, u));
let late = time > 3;
let kept = count' = count;

automaton plant {
  location run {
    flow x' = A*x + B*sat(gain*error*ratio[gear], 2) + wind, P' = A*P + P*transpose(A);
  }
}

automaton car(id, ahead) {
  var pos;
  let gap = ahead - pos;
  location slow { flow pos' = if gap > 1 & !at(sampler.off) then tanh(gap) else table(gap, 0: 0, 1: atan(id)); }
  location fast { flow pos' = 2 - sign(gap); }
  jump slow -> fast on go[id] when (!ready) = seen[id] do seen[id] := gap > 2 | ready;
}
instance cars[i in 1..N] = car(i, cars[mod(i, N) + 1].pos);

automaton sampler {
  location on { }
  location off { }
  jump on -> off every h when late do all(i in 1..N: held[i] := cars[i].pos, seen[i] := *), kept;
  jump off -> on on go[1] every h do held[gear] := 0, gear := *, ready := !ready;
}

init x = 0 & gear = 1 & !ready & all(i in 1..N: cars[i].pos = i);
safe strict -> all(i in 1..N, j in i+1..N: cars[i].pos != cars[j].pos) & sum(i in 1..N: held[i]) <= turn;
hint any(z: z^2 = (A*x)[1]);
