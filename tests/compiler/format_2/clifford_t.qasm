// Quantum weighted model counting: phase estimation.
// Source: "sprinkler.wmc"
//
// Qubits:
//   readout[0] to readout[3]  the phase register
//   vars[0]                   "s"
//   vars[1]                   "r"
//   vars[2]                   "w"
//   work[0] to work[1]        ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^4), with scale = 1.
// The gates are Clifford+T. Approximating the weights changes the count by a relative
// 0.001 at most. Any bit of c after the first 4 is scratch.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":2,"method":"phase","source":"sprinkler.wmc","name":"program","part":"count","precision_bits":4,"oracle_calls":8,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["s","r","w"],"batch":["program"],"scale":"1","window":{"kind":"flat","beta":0.0},"synthesis_error":0.001}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0, b1, b2, b3 {
  h b0;
  h b1;
  h b2;
  h b3;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2 {
  h v2;
  h v0;
  h v1;
  s v0;
  h v0;
  s v1;
  tdg v1;
  cx v0, v1;
  h v1;
  sdg v1;
  tdg v1;
  h v1;
  sdg v1;
  tdg v1;
  cx v0, v1;
  h v1;
  tdg v1;
  cx v0, v1;
  h v0;
  sdg v0;
  tdg v1;
  cx v0, v1;
  h v1;
  h v0;
  tdg v1;
  cx v0, v1;
  h v1;
  sdg v1;
  h v0;
  tdg v1;
  cx v0, v1;
  tdg v1;
  h v1;
  sdg v1;
  tdg v1;
  cx v0, v1;
  h v1;
  sdg v1;
  tdg v1;
  cx v0, v1;
  h v1;
  sdg v1;
  tdg v1;
  cx v0, v1;
  h v1;
  sdg v1;
  tdg v1;
  cx v0, v1;
  h v1;
  h v0;
  tdg v1;
  h v1;
}

// Negates the models of the formula, and returns the ancillas to 0.
gate oracle v0, v1, v2 {
  z v0;
  cz v0, v1;
  z v1;
  cz v0, v2;
  cz v1, v2;
  z v0;
  x v0;
  z v0;
  x v0;
}

// prepare, reversed.
gate undo_prepare v0, v1, v2 {
  h v1;
  t v1;
  h v0;
  h v1;
  cx v0, v1;
  t v1;
  s v1;
  h v1;
  cx v0, v1;
  t v1;
  s v1;
  h v1;
  cx v0, v1;
  t v1;
  s v1;
  h v1;
  cx v0, v1;
  t v1;
  s v1;
  h v1;
  t v1;
  cx v0, v1;
  t v1;
  h v0;
  s v1;
  h v1;
  cx v0, v1;
  t v1;
  h v0;
  h v1;
  cx v0, v1;
  t v1;
  s v0;
  h v0;
  cx v0, v1;
  t v1;
  h v1;
  cx v0, v1;
  t v1;
  s v1;
  h v1;
  t v1;
  s v1;
  h v1;
  cx v0, v1;
  t v1;
  sdg v1;
  h v0;
  sdg v0;
  h v1;
  h v0;
  h v2;
}

// out = in0 & in1, from out = 0.
gate fresh_and in0, in1, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  cx in1, out;
  t out;
  cx in0, out;
  tdg out;
  h out;
  sdg out;
}

// Clears out = in0 & in1. If it reads 1 in the X basis, a CZ mends the sign.
def undo_fresh_and(qubit in0, qubit in1, qubit out) {
  h out;
  bit minus = measure out;
  if (minus) { cz in0, in1; }
  reset out;
}

// Negates all but |0...0>.
def flip_zero(qubit v0, qubit v1, qubit v2, qubit w0) {
  x v0;
  x v1;
  x v2;
  fresh_and v0, v1, w0;
  cz v2, w0;
  undo_fresh_and(v0, v1, w0);
  x v2;
  x v1;
  x v0;
  z v0;
  x v0;
  z v0;
  x v0;
}

// Reflects about the weighted state.
def diffusion(qubit v0, qubit v1, qubit v2, qubit w0) {
  undo_prepare v0, v1, v2;
  flip_zero(v0, v1, v2, w0);
  prepare v0, v1, v2;
}

// One Grover step, G.
def grover(qubit v0, qubit v1, qubit v2, qubit w0) {
  oracle v0, v1, v2;
  diffusion(v0, v1, v2, w0);
}

def grover_3(qubit v0, qubit v1, qubit v2, qubit w0) {
  grover(v0, v1, v2, w0);
  grover(v0, v1, v2, w0);
  grover(v0, v1, v2, w0);
}

// Negates all but |0...0>, if b0 is 1.
def controlled_flip_zero(qubit b0, qubit v0, qubit v1, qubit v2, qubit w0, qubit w1) {
  x v0;
  x v1;
  x v2;
  fresh_and b0, v0, w0;
  fresh_and v1, v2, w1;
  cz w0, w1;
  undo_fresh_and(v1, v2, w1);
  undo_fresh_and(b0, v0, w0);
  x v2;
  x v1;
  x v0;
  z b0;
}

// The diffusion, if b0 is 1.
def controlled_diffusion(qubit b0, qubit v0, qubit v1, qubit v2, qubit w0, qubit w1) {
  undo_prepare v0, v1, v2;
  controlled_flip_zero(b0, v0, v1, v2, w0, w1);
  prepare v0, v1, v2;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v0, v1, v2 {
  tdg v0;
  tdg v1;
  t v2;
  cx v0, v2;
  cx v1, v2;
  tdg v2;
  cx v0, v2;
  cx v1, v2;
  s b0;
  cx v0, b0;
  t b0;
  cx v0, b0;
  cx v1, b0;
  t b0;
  cx v0, b0;
  cx v2, b0;
  t b0;
  cx v0, b0;
  cx v1, b0;
  tdg b0;
  cx v2, b0;
}

// From which neighbouring bits agree, to the bits themselves.
gate gray_to_binary b0, b1, b2, b3 {
  cx b0, b1;
  cx b1, b2;
  cx b2, b3;
  x b0;
  x b2;
}

qubit[4] readout;
qubit[3] vars;
qubit[2] work;
bit[4] c;

window readout[3], readout[2], readout[1], readout[0];
prepare vars[0], vars[1], vars[2];
grover_3(vars[0], vars[1], vars[2], work[0]);
oracle vars[0], vars[1], vars[2];
controlled_diffusion(readout[0], vars[0], vars[1], vars[2], work[0], work[1]);
grover(vars[0], vars[1], vars[2], work[0]);
oracle vars[0], vars[1], vars[2];
controlled_diffusion(readout[1], vars[0], vars[1], vars[2], work[0], work[1]);
oracle vars[0], vars[1], vars[2];
controlled_diffusion(readout[2], vars[0], vars[1], vars[2], work[0], work[1]);
controlled_oracle readout[3], vars[0], vars[1], vars[2];
gray_to_binary readout[3], readout[2], readout[1], readout[0];
h readout[0];
c[0] = measure readout[0];
if (c[0]) { sdg readout[1]; }
h readout[1];
c[1] = measure readout[1];
if (c[0]) { tdg readout[2]; }
if (c[1]) { sdg readout[2]; }
h readout[2];
c[2] = measure readout[2];
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { t readout[3]; }
if (c[0]) { h readout[3]; }
if (c[0]) { x readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { s readout[3]; }
if (c[0]) { s readout[3]; }
if (c[1]) { tdg readout[3]; }
if (c[2]) { sdg readout[3]; }
h readout[3];
c[3] = measure readout[3];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[]}}
