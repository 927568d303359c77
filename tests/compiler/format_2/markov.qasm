// Quantum weighted model counting: phase estimation.
// Source: "ring.uai"
//
// Qubits:
//   readout[0] to readout[4]  the phase register
//   vars[0]                   "x0"
//   vars[1]                   "x1"
//   vars[2]                   "x2"
//   vars[3]                   "x3[0]"
//   vars[4]                   "x3[1]"
//   vars[5]                   "coin(x2,x3)"
//   work[0]                   ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^5), with scale = 384.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"ring.uai","name":"program","part":"count","precision_bits":5,"oracle_calls":16,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["x0","x1","x2","x3[0]","x3[1]","coin(x2,x3)"],"batch":["program"],"scale":"384","window":{"kind":"flat","beta":0.0}}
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
gate prepare v0, v1, v2, v3, v4, v5 {
  ry(1.9106332362490186) v0;
  ry(1.0471975511965979) v1;
  cx v0, v1;
  ry(1.0471975511965979) v2;
  cx v1, v2;
  ry(1.0471975511965979) v3;
  ry(1.4008778720678356) v4;
  cx v3, v4;
  ry(-0.16991845472706102) v4;
  cx v0, v4;
  ry(0.7853981633974483) v4;
  cx v3, v4;
  ry(-0.7853981633974483) v4;
  ry(1.5707963267948966) v5;
  cx v3, v5;
  cx v4, v5;
  ry(0.7853981633974483) v5;
  cx v3, v5;
  ry(0.7853981633974483) v5;
  cx v2, v5;
  ry(0.39269908169872414) v5;
  cx v3, v5;
  ry(-0.39269908169872414) v5;
  cx v4, v5;
  ry(0.39269908169872414) v5;
  cx v3, v5;
  ry(-0.39269908169872414) v5;
}

// Negates the models of the formula, and returns the ancillas to 0.
gate oracle v5 {
  z v5;
}

// prepare, reversed.
gate undo_prepare v0, v1, v2, v3, v4, v5 {
  ry(0.39269908169872414) v5;
  cx v3, v5;
  ry(-0.39269908169872414) v5;
  cx v4, v5;
  ry(0.39269908169872414) v5;
  cx v3, v5;
  ry(-0.39269908169872414) v5;
  cx v2, v5;
  ry(-0.7853981633974483) v5;
  cx v3, v5;
  ry(-0.7853981633974483) v5;
  cx v4, v5;
  cx v3, v5;
  ry(-1.5707963267948966) v5;
  ry(0.7853981633974483) v4;
  cx v3, v4;
  ry(-0.7853981633974483) v4;
  cx v0, v4;
  ry(0.16991845472706102) v4;
  cx v3, v4;
  ry(-1.4008778720678356) v4;
  ry(-1.0471975511965979) v3;
  cx v1, v2;
  ry(-1.0471975511965979) v2;
  cx v0, v1;
  ry(-1.0471975511965979) v1;
  ry(-1.9106332362490186) v0;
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
gate flip_zero v0, v1, v2, v3, v4, v5, w0 {
  ry(3.141592653589793) v0;
  x v1;
  x v2;
  x v3;
  x v4;
  x v5;
  and2 v0, v1, w0;
  x v1;
  and2 v2, v3, v1;
  x v3;
  and2 v4, v5, v3;
  flip_111 w0, v1, v3;
  and2 v4, v5, v3;
  x v3;
  and2 v2, v3, v1;
  x v1;
  and2 v0, v1, w0;
  x v5;
  x v4;
  x v3;
  x v2;
  x v1;
  ry(3.141592653589793) v0;
}

// Reflects about the weighted state.
gate diffusion v0, v1, v2, v3, v4, v5, w0 {
  undo_prepare v0, v1, v2, v3, v4, v5;
  flip_zero v0, v1, v2, v3, v4, v5, w0;
  prepare v0, v1, v2, v3, v4, v5;
}

// One Grover step, G.
gate grover v0, v1, v2, v3, v4, v5, w0 {
  oracle v5;
  diffusion v0, v1, v2, v3, v4, v5, w0;
}

gate grover_3 v0, v1, v2, v3, v4, v5, w0 {
  grover v0, v1, v2, v3, v4, v5, w0;
  grover v0, v1, v2, v3, v4, v5, w0;
  grover v0, v1, v2, v3, v4, v5, w0;
}

gate grover_7 v0, v1, v2, v3, v4, v5, w0 {
  grover_3 v0, v1, v2, v3, v4, v5, w0;
  grover_3 v0, v1, v2, v3, v4, v5, w0;
  grover v0, v1, v2, v3, v4, v5, w0;
}

// Negates all but |0...0>, if b0 is 1.
gate controlled_flip_zero b0, v0, v1, v2, v3, v4, v5, w0 {
  x v0;
  x v1;
  x v2;
  x v3;
  x v4;
  x v5;
  and2 b0, v0, w0;
  x v0;
  and2 v1, v2, v0;
  x v2;
  and2 v3, v4, v2;
  x v1;
  and2 v2, v5, v1;
  flip_111 w0, v0, v1;
  and2 v2, v5, v1;
  x v1;
  and2 v3, v4, v2;
  x v2;
  and2 v1, v2, v0;
  x v0;
  and2 b0, v0, w0;
  x v5;
  x v4;
  x v3;
  x v2;
  x v1;
  x v0;
  z b0;
}

// The diffusion, if b0 is 1.
gate controlled_diffusion b0, v0, v1, v2, v3, v4, v5, w0 {
  undo_prepare v0, v1, v2, v3, v4, v5;
  controlled_flip_zero b0, v0, v1, v2, v3, v4, v5, w0;
  prepare v0, v1, v2, v3, v4, v5;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v5 {
  cz b0, v5;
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
qubit[6] vars;
qubit[1] work;
bit[5] c;

window readout[4], readout[3], readout[2], readout[1], readout[0];
prepare vars[0], vars[1], vars[2], vars[3], vars[4], vars[5];
grover_7 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
oracle vars[5];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
grover_3 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
oracle vars[5];
controlled_diffusion readout[1], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
grover vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
oracle vars[5];
controlled_diffusion readout[2], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
oracle vars[5];
controlled_diffusion readout[3], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], work[0];
controlled_oracle readout[4], vars[5];
gray_to_binary readout[4], readout[3], readout[2], readout[1], readout[0];
inverse_qft readout[4], readout[3], readout[2], readout[1], readout[0];
c[0] = measure readout[0];
c[1] = measure readout[1];
c[2] = measure readout[2];
c[3] = measure readout[3];
c[4] = measure readout[4];

// qwmc-qasm proof: {"reduction":{"nodes":[["x0",["0","1"],[0]],["x1",["0","1"],[1]],["x2",["0","1"],[2]],["x3",["0","1","2"],[3,4]]],"coins":[5,null],"problem":{"variables":[["x0",[],["2/3"]],["x1",[0],["1/4","3/4"]],["x2",[1],["1/4","3/4"]],["x3[0]",[],["1/4"]],["x3[1]",[3,0],["1/3","0","2/3","0"]],["coin(x2,x3)",[3,4,2],["1","1/2","0",null,"0","1/2","1",null]]],"formula":{"gates":[],"outputs":[12]},"factor":"384"}}}
