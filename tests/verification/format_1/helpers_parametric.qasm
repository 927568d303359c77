// Quantum weighted model counting: phase estimation.
// Source: "helpers.wmc"
//
// Qubits:
//   readout[0]          the phase register
//   vars[0]             "a", angle theta_0 = 0.6326700010185321 as written
//   vars[1]             "b", angle theta_1 = 1.7721542475852274 as written
//   vars[2]             "c", angle theta_2 = 1.369438406004566 as written
//   vars[3]             "costly", angle theta_3 = 0.6435011087932844 as written
//   vars[4]             "never", angle theta_4 = 0.0 as written
//   vars[5]             "helper", angle theta_5 = 1.5707963267948966 as written
//   vars[6]             "f", angle theta_6 = 1.5707963267948966 as written
//   work[0] to work[4]  ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^1), with scale = 260.4.
// With V = w(x) + w(!x), the angle of x is 2 * asin(sqrt(w(x) / V)), and the scale has
// the factor V. `qwmc-qasm run FILE -w NAME=P` works both out.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"helpers.wmc","name":"program","part":"count","precision_bits":1,"oracle_calls":1,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["a","b","c","costly","never","helper","f"],"batch":["program"],"scale":"260.4","window":{"kind":"flat","beta":0.0},"factor":"1","origins":[["a","3/10","7/10",2],["b","3/5","2/5",4],["c","2","3",6],["d","4/5","1/5",3],["e","3","1",1],["costly","1/10","9/10",8],["idle","2","5",16],["never","0","1",10],["helper","1","1",12],["f","1","1",14]]}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0 {
  h b0;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare(angle_0, angle_1, angle_2, angle_3, angle_4, angle_5, angle_6) v0, v1, v2, v3, v4, v5,
    v6 {
  ry(angle_0) v0;
  ry(angle_1) v1;
  ry(angle_2) v2;
  ry(angle_3) v3;
  ry(angle_4) v4;
  ry(angle_5) v5;
  ry(angle_6) v6;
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

// Computes the parts of the formula that the oracle's sign depends on.
gate evaluate v0, v1, v2, v3, v4, v5, v6, w0, w1, w2, w3 {
  cx v5, w0;
  and2 v0, v1, w0;
  cx v2, v1;
  cx v3, v1;
  x v0;
  x v3;
  x v6;
  and3 v0, v3, v6, w1;
  x v2;
  x v4;
  x v5;
  and3 v2, v4, v5, w2;
  x w0;
  x v1;
  and2 w0, v1, w3;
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

// evaluate, reversed.
gate undo_evaluate v0, v1, v2, v3, v4, v5, v6, w0, w1, w2, w3 {
  and2 w0, v1, w3;
  x v1;
  x w0;
  undo_and3 v2, v4, v5, w2;
  x v5;
  x v4;
  x v2;
  undo_and3 v0, v3, v6, w1;
  x v6;
  x v3;
  x v0;
  cx v3, v1;
  cx v2, v1;
  and2 v0, v1, w0;
  cx v5, w0;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v0, v1, v2, v3, v4, v5, v6, w0, w1, w2, w3, w4 {
  evaluate v0, v1, v2, v3, v4, v5, v6, w0, w1, w2, w3;
  x w1;
  x w2;
  and2 b0, w1, w4;
  flip_111 w2, w3, w4;
  and2 b0, w1, w4;
  x w2;
  x w1;
  undo_evaluate v0, v1, v2, v3, v4, v5, v6, w0, w1, w2, w3;
}

// From which neighbouring bits agree, to the bits themselves.
gate gray_to_binary b0 {
  x b0;
}

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0 {
  h b0;
}

input float[64] theta_0;
input float[64] theta_1;
input float[64] theta_2;
input float[64] theta_3;
input float[64] theta_4;
input float[64] theta_5;
input float[64] theta_6;
qubit[1] readout;
qubit[7] vars;
qubit[5] work;
bit[1] c;

window readout[0];
prepare(theta_0, theta_1, theta_2, theta_3, theta_4, theta_5, theta_6) vars[0], vars[1], vars[2],
    vars[3], vars[4], vars[5], vars[6];
controlled_oracle readout[0], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    work[0], work[1], work[2], work[3], work[4];
gray_to_binary readout[0];
inverse_qft readout[0];
c[0] = measure readout[0];
