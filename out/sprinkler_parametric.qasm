// Quantum weighted model counting: phase estimation.
// Source: "sprinkler.wmc"
//
// Qubits:
//   readout[0] to readout[3]  the phase register
//   vars[0]                   "s", angle theta_0 = 1.1592794807274085 as written
//   vars[1]                   "r", angle theta_1 = 0.9272952180016122 as written
//   vars[2]                   "w", angle theta_2 = 1.5707963267948966 as written
//   work[0]                   ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^4), with scale = 1.
// With V = w(x) + w(!x), the angle of x is 2 * asin(sqrt(w(x) / V)), and the scale has
// the factor V. `qwmc-qasm run FILE -w NAME=P` works both out.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"sprinkler.wmc","name":"program","part":"count","precision_bits":4,"oracle_calls":8,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["s","r","w"],"batch":["program"],"scale":"1","window":{"kind":"flat","beta":0.0},"factor":"1","origins":[["s","3/10","7/10",2],["r","1/5","4/5",4],["w","1/2","1/2",6]]}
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
gate prepare(angle_0, angle_1, angle_2) v0, v1, v2 {
  ry(angle_0) v0;
  ry(angle_1) v1;
  ry(angle_2) v2;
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
gate undo_prepare(angle_0, angle_1, angle_2) v0, v1, v2 {
  ry(-angle_2) v2;
  ry(-angle_1) v1;
  ry(-angle_0) v0;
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
gate diffusion(angle_0, angle_1, angle_2) v0, v1, v2 {
  undo_prepare(angle_0, angle_1, angle_2) v0, v1, v2;
  flip_zero v0, v1, v2;
  prepare(angle_0, angle_1, angle_2) v0, v1, v2;
}

// One Grover step, G.
gate grover(angle_0, angle_1, angle_2) v0, v1, v2 {
  oracle v0, v1, v2;
  diffusion(angle_0, angle_1, angle_2) v0, v1, v2;
}

gate grover_3(angle_0, angle_1, angle_2) v0, v1, v2 {
  grover(angle_0, angle_1, angle_2) v0, v1, v2;
  grover(angle_0, angle_1, angle_2) v0, v1, v2;
  grover(angle_0, angle_1, angle_2) v0, v1, v2;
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
gate controlled_diffusion(angle_0, angle_1, angle_2) b0, v0, v1, v2, w0 {
  undo_prepare(angle_0, angle_1, angle_2) v0, v1, v2;
  controlled_flip_zero b0, v0, v1, v2, w0;
  prepare(angle_0, angle_1, angle_2) v0, v1, v2;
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

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0, b1, b2, b3 {
  h b3;
  cp(-1.5707963267948966) b3, b2;
  h b2;
  cp(-0.7853981633974483) b3, b1;
  cp(-1.5707963267948966) b2, b1;
  h b1;
  cp(-0.39269908169872414) b3, b0;
  cp(-0.7853981633974483) b2, b0;
  cp(-1.5707963267948966) b1, b0;
  h b0;
}

input float[64] theta_0;
input float[64] theta_1;
input float[64] theta_2;
qubit[4] readout;
qubit[3] vars;
qubit[1] work;
bit[4] c;

window readout[3], readout[2], readout[1], readout[0];
prepare(theta_0, theta_1, theta_2) vars[0], vars[1], vars[2];
grover_3(theta_0, theta_1, theta_2) vars[0], vars[1], vars[2];
oracle vars[0], vars[1], vars[2];
controlled_diffusion(theta_0, theta_1, theta_2) readout[0], vars[0], vars[1], vars[2], work[0];
grover(theta_0, theta_1, theta_2) vars[0], vars[1], vars[2];
oracle vars[0], vars[1], vars[2];
controlled_diffusion(theta_0, theta_1, theta_2) readout[1], vars[0], vars[1], vars[2], work[0];
oracle vars[0], vars[1], vars[2];
controlled_diffusion(theta_0, theta_1, theta_2) readout[2], vars[0], vars[1], vars[2], work[0];
controlled_oracle readout[3], vars[0], vars[1], vars[2];
gray_to_binary readout[3], readout[2], readout[1], readout[0];
inverse_qft readout[3], readout[2], readout[1], readout[0];
c[0] = measure readout[0];
c[1] = measure readout[1];
c[2] = measure readout[2];
c[3] = measure readout[3];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[]}}
