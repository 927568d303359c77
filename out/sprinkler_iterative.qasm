// Quantum weighted model counting: phase estimation on one recycled qubit.
// Source: "sprinkler.wmc"
//
// Qubits:
//   readout[0]  the phase register
//   vars[0]     "s"
//   vars[1]     "r"
//   vars[2]     "w"
//   work[0]     ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^4), with scale = 1.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"iterative","source":"sprinkler.wmc","name":"program","part":"count","precision_bits":4,"oracle_calls":8,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["s","r","w"],"batch":["program"],"scale":"1","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2 {
  ry(1.1592794807274085) v0;
  ry(0.9272952180016122) v1;
  ry(1.5707963267948966) v2;
}

// Negates the models of the formula, and returns the ancillas to 0.
gate oracle v0, v1, v2 {
  z v1;
  cz v0, v1;
  cz v0, v2;
  x v0;
  cz v1, v2;
  z v0;
  x v0;
}

// prepare, reversed.
gate undo_prepare v0, v1, v2 {
  ry(-1.5707963267948966) v2;
  ry(-0.9272952180016122) v1;
  ry(-1.1592794807274085) v0;
}

// A Z with two controls.
gate flip_111 in0, in1, in2 {
  t in0;
  t in1;
  cx in0, in1;
  tdg in1;
  cx in0, in1;
  t in2;
  cx in0, in2;
  tdg in2;
  cx in1, in2;
  t in2;
  cx in0, in2;
  tdg in2;
  cx in1, in2;
}

// Negates all but |0...0>.
gate flip_zero v0, v1, v2 {
  ry(3.141592653589793) v0;
  x v1;
  x v2;
  flip_111 v0, v1, v2;
  x v2;
  x v1;
  ry(3.141592653589793) v0;
}

// Reflects about the weighted state.
gate diffusion v0, v1, v2 {
  undo_prepare v0, v1, v2;
  flip_zero v0, v1, v2;
  prepare v0, v1, v2;
}

// One Grover step, G.
gate grover v0, v1, v2 {
  oracle v0, v1, v2;
  diffusion v0, v1, v2;
}

gate grover_3 v0, v1, v2 {
  grover v0, v1, v2;
  grover v0, v1, v2;
  grover v0, v1, v2;
}

// out ^= in0 & in1, up to a phase that undoing it removes.
gate and2 in0, in1, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  cx in1, out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// Negates all but |0...0>, if b0 is 1.
gate controlled_flip_zero b0, v0, v1, v2, w0 {
  x v0;
  x v1;
  x v2;
  and2 b0, v0, w0;
  flip_111 v1, v2, w0;
  and2 b0, v0, w0;
  x v2;
  x v1;
  x v0;
  z b0;
}

// The diffusion, if b0 is 1.
gate controlled_diffusion b0, v0, v1, v2, w0 {
  undo_prepare v0, v1, v2;
  controlled_flip_zero b0, v0, v1, v2, w0;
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

qubit[1] readout;
qubit[3] vars;
qubit[1] work;
bit[4] c;

prepare vars[0], vars[1], vars[2];
h readout[0];
grover_3 vars[0], vars[1], vars[2];
oracle vars[0], vars[1], vars[2];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
h readout[0];
c[0] = measure readout[0];
reset readout[0];
h readout[0];
x readout[0];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
x readout[0];
grover vars[0], vars[1], vars[2];
oracle vars[0], vars[1], vars[2];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
if (c[0]) { p(-1.5707963267948966) readout[0]; }
h readout[0];
c[1] = measure readout[0];
reset readout[0];
h readout[0];
x readout[0];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
x readout[0];
oracle vars[0], vars[1], vars[2];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
if (c[0]) { p(-0.7853981633974483) readout[0]; }
if (c[1]) { p(-1.5707963267948966) readout[0]; }
h readout[0];
c[2] = measure readout[0];
reset readout[0];
h readout[0];
controlled_oracle readout[0], vars[0], vars[1], vars[2];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], work[0];
if (c[0]) { p(-0.39269908169872414) readout[0]; }
if (c[1]) { p(-0.7853981633974483) readout[0]; }
if (c[2]) { p(-1.5707963267948966) readout[0]; }
h readout[0];
c[3] = measure readout[0];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[]}}
