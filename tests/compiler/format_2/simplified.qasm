// Quantum weighted model counting: phase estimation.
// Source: "defined.wmc"
//
// Qubits:
//   readout[0] to readout[4]  the phase register
//   vars[0]                   "a"
//   vars[1]                   "b"
//   vars[2]                   "c"
//   vars[3]                   "costly"
//   vars[4]                   "f"
//   work[0] to work[2]        ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^5), with scale = 117.18.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"defined.wmc","name":"program","part":"count","precision_bits":5,"oracle_calls":16,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["a","b","c","costly","f"],"batch":["program"],"scale":"117.18","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0, b1, b2, b3, b4 {
  h b0;
  h b1;
  h b2;
  h b3;
  h b4;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2, v3, v4 {
  ry(0.6326700010185321) v0;
  ry(1.7721542475852274) v1;
  ry(1.369438406004566) v2;
  ry(0.6796738189082439) v3;
  ry(1.5707963267948966) v4;
}

// Negates the models of the formula, and returns the ancillas to 0.
gate oracle v0, v1, v2, v3, v4 {
  t v0;
  t v1;
  cx v0, v1;
  tdg v1;
  cx v0, v1;
  s v2;
  p(1.1780972450961724) v3;
  cx v0, v3;
  p(-0.39269908169872414) v3;
  cx v1, v3;
  p(0.39269908169872414) v3;
  cx v0, v3;
  p(0.39269908169872414) v3;
  cx v2, v3;
  p(-1.1780972450961724) v3;
  cx v0, v3;
  p(0.39269908169872414) v3;
  cx v1, v3;
  p(-0.39269908169872414) v3;
  cx v0, v3;
  p(-0.39269908169872414) v3;
  cx v2, v3;
  p(0.39269908169872414) v4;
  cx v0, v4;
  p(0.39269908169872414) v4;
  cx v1, v4;
  p(-0.39269908169872414) v4;
  cx v0, v4;
  p(-0.39269908169872414) v4;
  cx v2, v4;
  p(0.39269908169872414) v4;
  cx v0, v4;
  p(0.39269908169872414) v4;
  cx v1, v4;
  p(-0.39269908169872414) v4;
  cx v0, v4;
  p(-0.39269908169872414) v4;
  cx v2, v4;
}

// prepare, reversed.
gate undo_prepare v0, v1, v2, v3, v4 {
  ry(-1.5707963267948966) v4;
  ry(-0.6796738189082439) v3;
  ry(-1.369438406004566) v2;
  ry(-1.7721542475852274) v1;
  ry(-0.6326700010185321) v0;
}

// out ^= in0 & in1 & in2, up to a phase that undoing it removes.
gate and3 in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  h out;
  cx in1, out;
  t out;
  cx in2, out;
  tdg out;
  cx in1, out;
  t out;
  cx in2, out;
  tdg out;
  h out;
  t out;
  cx in0, out;
  tdg out;
  h out;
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

// and3, reversed.
gate undo_and3 in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  h out;
  t out;
  cx in2, out;
  tdg out;
  cx in1, out;
  t out;
  cx in2, out;
  tdg out;
  cx in1, out;
  h out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// Negates all but |0...0>.
gate flip_zero v0, v1, v2, v3, v4, w0 {
  ry(3.141592653589793) v0;
  x v1;
  x v2;
  x v3;
  x v4;
  and3 v0, v1, v2, w0;
  flip_111 v3, v4, w0;
  undo_and3 v0, v1, v2, w0;
  x v4;
  x v3;
  x v2;
  x v1;
  ry(3.141592653589793) v0;
}

// Reflects about the weighted state.
gate diffusion v0, v1, v2, v3, v4, w0 {
  undo_prepare v0, v1, v2, v3, v4;
  flip_zero v0, v1, v2, v3, v4, w0;
  prepare v0, v1, v2, v3, v4;
}

// One Grover step, G.
gate grover v0, v1, v2, v3, v4, w0 {
  oracle v0, v1, v2, v3, v4;
  diffusion v0, v1, v2, v3, v4, w0;
}

gate grover_3 v0, v1, v2, v3, v4, w0 {
  grover v0, v1, v2, v3, v4, w0;
  grover v0, v1, v2, v3, v4, w0;
  grover v0, v1, v2, v3, v4, w0;
}

gate grover_7 v0, v1, v2, v3, v4, w0 {
  grover_3 v0, v1, v2, v3, v4, w0;
  grover_3 v0, v1, v2, v3, v4, w0;
  grover v0, v1, v2, v3, v4, w0;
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
gate controlled_flip_zero b0, v0, v1, v2, v3, v4, w0, w1 {
  x v0;
  x v1;
  x v2;
  x v3;
  x v4;
  and3 b0, v0, v1, w0;
  and2 v2, v3, w1;
  flip_111 v4, w0, w1;
  and2 v2, v3, w1;
  undo_and3 b0, v0, v1, w0;
  x v4;
  x v3;
  x v2;
  x v1;
  x v0;
  z b0;
}

// The diffusion, if b0 is 1.
gate controlled_diffusion b0, v0, v1, v2, v3, v4, w0, w1 {
  undo_prepare v0, v1, v2, v3, v4;
  controlled_flip_zero b0, v0, v1, v2, v3, v4, w0, w1;
  prepare v0, v1, v2, v3, v4;
}

// out ^= in0 & !(in1 & in2), up to a phase that undoing it removes.
gate and_nand in0, in1, in2, out {
  h out;
  t out;
  cx in1, out;
  tdg out;
  h out;
  t out;
  cx in2, out;
  tdg out;
  cx in0, out;
  t out;
  cx in2, out;
  tdg out;
  h out;
  t out;
  cx in1, out;
  tdg out;
  h out;
}

// out ^= in0 ? in1 : in2, up to a phase that undoing it removes.
gate choose in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  cx in1, out;
  sdg out;
  cx in2, out;
  s out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// Computes the parts of the formula that the oracle's sign depends on.
gate evaluate v0, v1, v2, v3, v4, w0, w1, w2 {
  x v2;
  and_nand v2, v0, v1, w0;
  x v2;
  cx v2, v1;
  x v0;
  x v4;
  and2 v0, v4, w1;
  x w1;
  choose v1, v3, w1, w2;
}

// choose, reversed.
gate undo_choose in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  sdg out;
  cx in2, out;
  s out;
  cx in1, out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// evaluate, reversed.
gate undo_evaluate v0, v1, v2, v3, v4, w0, w1, w2 {
  undo_choose v1, v3, w1, w2;
  x w1;
  and2 v0, v4, w1;
  x v4;
  x v0;
  cx v2, v1;
  x v2;
  and_nand v2, v0, v1, w0;
  x v2;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v0, v1, v2, v3, v4, w0, w1, w2 {
  evaluate v0, v1, v2, v3, v4, w0, w1, w2;
  x w0;
  flip_111 b0, w0, w2;
  x w0;
  undo_evaluate v0, v1, v2, v3, v4, w0, w1, w2;
}

// From which neighbouring bits agree, to the bits themselves.
gate gray_to_binary b0, b1, b2, b3, b4 {
  cx b0, b1;
  cx b1, b2;
  cx b2, b3;
  cx b3, b4;
  x b0;
  x b2;
  x b4;
}

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0, b1, b2, b3, b4 {
  h b4;
  cp(-1.5707963267948966) b4, b3;
  h b3;
  cp(-0.7853981633974483) b4, b2;
  cp(-1.5707963267948966) b3, b2;
  h b2;
  cp(-0.39269908169872414) b4, b1;
  cp(-0.7853981633974483) b3, b1;
  cp(-1.5707963267948966) b2, b1;
  h b1;
  cp(-0.19634954084936207) b4, b0;
  cp(-0.39269908169872414) b3, b0;
  cp(-0.7853981633974483) b2, b0;
  cp(-1.5707963267948966) b1, b0;
  h b0;
}

qubit[5] readout;
qubit[5] vars;
qubit[3] work;
bit[5] c;

window readout[4], readout[3], readout[2], readout[1], readout[0];
prepare vars[0], vars[1], vars[2], vars[3], vars[4];
grover_7 vars[0], vars[1], vars[2], vars[3], vars[4], work[0];
oracle vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1];
grover_3 vars[0], vars[1], vars[2], vars[3], vars[4], work[0];
oracle vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_diffusion readout[1], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1];
grover vars[0], vars[1], vars[2], vars[3], vars[4], work[0];
oracle vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_diffusion readout[2], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1];
oracle vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_diffusion readout[3], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1];
controlled_oracle readout[4], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1],
    work[2];
gray_to_binary readout[4], readout[3], readout[2], readout[1], readout[0];
inverse_qft readout[4], readout[3], readout[2], readout[1], readout[0];
c[0] = measure readout[0];
c[1] = measure readout[1];
c[2] = measure readout[2];
c[3] = measure readout[3];
c[4] = measure readout[4];

// qwmc-qasm proof: {"reduction":{"names":["never","e","d","a","helper","b","costly","c"],"steps":[{"rule":"nonzero","variables":[0]},{"rule":"implied","variables":[1,0],"inputs":[],"gates":[],"outputs":[1,0]},{"rule":"implied","variables":[2],"inputs":[3],"gates":[],"outputs":[3]},{"rule":"implied","variables":[4],"inputs":[3,5],"gates":[["and",2,4]],"outputs":[6]},{"rule":"coins","variables":[6],"inputs":[5,7],"gates":[["xor",2,4]],"outputs":[6]}]}}
