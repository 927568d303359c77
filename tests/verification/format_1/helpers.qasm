// Quantum weighted model counting: phase estimation.
// Source: "helpers.wmc"
//
// Qubits:
//   readout[0]          the phase register
//   vars[0]             "a"
//   vars[1]             "b"
//   vars[2]             "c"
//   vars[3]             "costly"
//   vars[4]             "f"
//   work[0] to work[2]  ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^1), with scale = 117.18.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"helpers.wmc","name":"program","part":"count","precision_bits":1,"oracle_calls":1,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["a","b","c","costly","f"],"batch":["program"],"scale":"117.18","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0 {
  h b0;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2, v3, v4 {
  ry(0.6326700010185321) v0;
  ry(1.7721542475852274) v1;
  ry(1.369438406004566) v2;
  ry(0.6796738189082439) v3;
  ry(1.5707963267948966) v4;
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
gate gray_to_binary b0 {
  x b0;
}

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0 {
  h b0;
}

qubit[1] readout;
qubit[5] vars;
qubit[3] work;
bit[1] c;

window readout[0];
prepare vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_oracle readout[0], vars[0], vars[1], vars[2], vars[3], vars[4], work[0], work[1],
    work[2];
gray_to_binary readout[0];
inverse_qft readout[0];
c[0] = measure readout[0];
