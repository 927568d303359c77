// Quantum weighted model counting: phase estimation.
// Source: "projected.cnf"
//
// Qubits:
//   readout[0]          the phase register
//   vars[0]             "x1"
//   vars[1]             "x2"
//   vars[2]             "x3"
//   vars[3]             "x4"
//   work[0] to work[2]  ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^1), with scale = 16.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"projected.cnf","name":"program","part":"count","precision_bits":1,"oracle_calls":1,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["x1","x2","x3","x4"],"batch":["program"],"scale":"16","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0 {
  h b0;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2, v3 {
  ry(1.5707963267948966) v0;
  ry(1.5707963267948966) v1;
  ry(1.5707963267948966) v2;
  ry(1.5707963267948966) v3;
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

// out ^= in0 & (in1 ^ in2), up to a phase that undoing it removes.
gate and_xor in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  cx in1, out;
  cx in2, out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// Computes the parts of the formula that the oracle's sign depends on.
gate evaluate v0, v1, v2, v3, w0, w1, w2 {
  and2 v1, v2, w0;
  x v1;
  and_xor v3, v1, v2, w1;
  x w1;
  and2 v0, w1, w2;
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

// and_xor, reversed.
gate undo_and_xor in0, in1, in2, out {
  h out;
  t out;
  cx in0, out;
  tdg out;
  cx in2, out;
  cx in1, out;
  t out;
  cx in0, out;
  tdg out;
  h out;
}

// evaluate, reversed.
gate undo_evaluate v0, v1, v2, v3, w0, w1, w2 {
  and2 v0, w1, w2;
  x w1;
  undo_and_xor v3, v1, v2, w1;
  x v1;
  and2 v1, v2, w0;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v0, v1, v2, v3, w0, w1, w2 {
  evaluate v0, v1, v2, v3, w0, w1, w2;
  x w0;
  x w2;
  flip_111 b0, w0, w2;
  x w2;
  x w0;
  undo_evaluate v0, v1, v2, v3, w0, w1, w2;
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
qubit[4] vars;
qubit[3] work;
bit[1] c;

window readout[0];
prepare vars[0], vars[1], vars[2], vars[3];
controlled_oracle readout[0], vars[0], vars[1], vars[2], vars[3], work[0], work[1], work[2];
gray_to_binary readout[0];
inverse_qft readout[0];
c[0] = measure readout[0];
