// Quantum weighted model counting: phase estimation.
// Source: "fault_tree.wmc"
//
// Qubits:
//   readout[0] to readout[9]  the phase register
//   vars[0]                   "grid"
//   vars[1]                   "generator"
//   vars[2]                   "fuel"
//   vars[3]                   "pump_a"
//   vars[4]                   "pump_b"
//   vars[5]                   "fan_1"
//   vars[6]                   "fan_2"
//   vars[7]                   "fan_3"
//   vars[8]                   "thermostat"
//   vars[9]                   "operator"
//   work[0] to work[4]        ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^10), with scale = 1.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"fault_tree.wmc","name":"program","part":"count","precision_bits":10,"oracle_calls":512,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["grid","generator","fuel","pump_a","pump_b","fan_1","fan_2","fan_3","thermostat","operator"],"batch":["program"],"scale":"1","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0, b1, b2, b3, b4, b5, b6, b7, b8, b9 {
  h b0;
  h b1;
  h b2;
  h b3;
  h b4;
  h b5;
  h b6;
  h b7;
  h b8;
  h b9;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9 {
  ry(0.9272952180016122) v0;
  ry(0.7953988301841436) v1;
  ry(0.4510268117962625) v2;
  ry(0.6435011087932844) v3;
  ry(0.6435011087932844) v4;
  ry(0.7953988301841436) v5;
  ry(0.7953988301841436) v6;
  ry(0.7953988301841436) v7;
  ry(0.5735131044230968) v8;
  ry(1.0471975511965979) v9;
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
gate evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  x v1;
  x v2;
  and_nand v0, v1, v2, w0;
  x v0;
  x v3;
  and_nand v4, v0, v3, w1;
  cx v5, v6;
  choose v6, v7, v5, w2;
  x w0;
  and_nand w0, v8, v9, w3;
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
gate undo_evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  and_nand w0, v8, v9, w3;
  x w0;
  undo_choose v6, v7, v5, w2;
  cx v5, v6;
  and_nand v4, v0, v3, w1;
  x v3;
  x v0;
  and_nand v0, v1, v2, w0;
  x v2;
  x v1;
}

// Negates the models of the formula, and returns the ancillas to 0.
gate oracle v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  z v0;
  x v0;
  z v0;
  x v0;
  x w1;
  x w2;
  flip_111 w1, w2, w3;
  x w2;
  x w1;
  undo_evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

// prepare, reversed.
gate undo_prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9 {
  ry(-1.0471975511965979) v9;
  ry(-0.5735131044230968) v8;
  ry(-0.7953988301841436) v7;
  ry(-0.7953988301841436) v6;
  ry(-0.7953988301841436) v5;
  ry(-0.6435011087932844) v4;
  ry(-0.6435011087932844) v3;
  ry(-0.4510268117962625) v2;
  ry(-0.7953988301841436) v1;
  ry(-0.9272952180016122) v0;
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
gate flip_zero v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  ry(3.141592653589793) v0;
  x v1;
  x v2;
  x v3;
  x v4;
  x v5;
  x v6;
  x v7;
  x v8;
  x v9;
  and3 v0, v1, v2, w0;
  and3 v3, v4, v5, w1;
  and3 v6, v7, v8, w2;
  and2 v9, w0, w3;
  flip_111 w1, w2, w3;
  and2 v9, w0, w3;
  undo_and3 v6, v7, v8, w2;
  undo_and3 v3, v4, v5, w1;
  undo_and3 v0, v1, v2, w0;
  x v9;
  x v8;
  x v7;
  x v6;
  x v5;
  x v4;
  x v3;
  x v2;
  x v1;
  ry(3.141592653589793) v0;
}

// Reflects about the weighted state.
gate diffusion v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  undo_prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9;
  flip_zero v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9;
}

// One Grover step, G.
gate grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  oracle v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  diffusion v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_3 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_7 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_3 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_3 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_15 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_7 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_7 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_31 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_15 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_15 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_63 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_31 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_31 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_127 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_63 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_63 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

gate grover_255 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  grover_127 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover_127 v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  grover v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

// Negates all but |0...0>, if b0 is 1.
gate controlled_flip_zero b0, v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  x v0;
  x v1;
  x v2;
  x v3;
  x v4;
  x v5;
  x v6;
  x v7;
  x v8;
  x v9;
  and3 b0, v0, v1, w0;
  and3 v2, v3, v4, w1;
  and3 v5, v6, v7, w2;
  and3 v8, v9, w0, w3;
  flip_111 w1, w2, w3;
  undo_and3 v8, v9, w0, w3;
  undo_and3 v5, v6, v7, w2;
  undo_and3 v2, v3, v4, w1;
  undo_and3 b0, v0, v1, w0;
  x v9;
  x v8;
  x v7;
  x v6;
  x v5;
  x v4;
  x v3;
  x v2;
  x v1;
  x v0;
  z b0;
}

// The diffusion, if b0 is 1.
gate controlled_diffusion b0, v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3 {
  undo_prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9;
  controlled_flip_zero b0, v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  prepare v0, v1, v2, v3, v4, v5, v6, v7, v8, v9;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3, w4 {
  evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
  z b0;
  x w1;
  x w2;
  and2 b0, w1, w4;
  flip_111 w2, w3, w4;
  and2 b0, w1, w4;
  x w2;
  x w1;
  undo_evaluate v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, w0, w1, w2, w3;
}

// From which neighbouring bits agree, to the bits themselves.
gate gray_to_binary b0, b1, b2, b3, b4, b5, b6, b7, b8, b9 {
  cx b0, b1;
  cx b1, b2;
  cx b2, b3;
  cx b3, b4;
  cx b4, b5;
  cx b5, b6;
  cx b6, b7;
  cx b7, b8;
  cx b8, b9;
  x b0;
  x b2;
  x b4;
  x b6;
  x b8;
}

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0, b1, b2, b3, b4, b5, b6, b7, b8, b9 {
  h b9;
  cp(-1.5707963267948966) b9, b8;
  h b8;
  cp(-0.7853981633974483) b9, b7;
  cp(-1.5707963267948966) b8, b7;
  h b7;
  cp(-0.39269908169872414) b9, b6;
  cp(-0.7853981633974483) b8, b6;
  cp(-1.5707963267948966) b7, b6;
  h b6;
  cp(-0.19634954084936207) b9, b5;
  cp(-0.39269908169872414) b8, b5;
  cp(-0.7853981633974483) b7, b5;
  cp(-1.5707963267948966) b6, b5;
  h b5;
  cp(-0.09817477042468103) b9, b4;
  cp(-0.19634954084936207) b8, b4;
  cp(-0.39269908169872414) b7, b4;
  cp(-0.7853981633974483) b6, b4;
  cp(-1.5707963267948966) b5, b4;
  h b4;
  cp(-0.04908738521234052) b9, b3;
  cp(-0.09817477042468103) b8, b3;
  cp(-0.19634954084936207) b7, b3;
  cp(-0.39269908169872414) b6, b3;
  cp(-0.7853981633974483) b5, b3;
  cp(-1.5707963267948966) b4, b3;
  h b3;
  cp(-0.02454369260617026) b9, b2;
  cp(-0.04908738521234052) b8, b2;
  cp(-0.09817477042468103) b7, b2;
  cp(-0.19634954084936207) b6, b2;
  cp(-0.39269908169872414) b5, b2;
  cp(-0.7853981633974483) b4, b2;
  cp(-1.5707963267948966) b3, b2;
  h b2;
  cp(-0.01227184630308513) b9, b1;
  cp(-0.02454369260617026) b8, b1;
  cp(-0.04908738521234052) b7, b1;
  cp(-0.09817477042468103) b6, b1;
  cp(-0.19634954084936207) b5, b1;
  cp(-0.39269908169872414) b4, b1;
  cp(-0.7853981633974483) b3, b1;
  cp(-1.5707963267948966) b2, b1;
  h b1;
  cp(-0.006135923151542565) b9, b0;
  cp(-0.01227184630308513) b8, b0;
  cp(-0.02454369260617026) b7, b0;
  cp(-0.04908738521234052) b6, b0;
  cp(-0.09817477042468103) b5, b0;
  cp(-0.19634954084936207) b4, b0;
  cp(-0.39269908169872414) b3, b0;
  cp(-0.7853981633974483) b2, b0;
  cp(-1.5707963267948966) b1, b0;
  h b0;
}

qubit[10] readout;
qubit[10] vars;
qubit[5] work;
bit[10] c;

window readout[9], readout[8], readout[7], readout[6], readout[5], readout[4], readout[3],
    readout[2], readout[1], readout[0];
prepare vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9];
grover_255 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8],
    vars[9], work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[0], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_127 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8],
    vars[9], work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[1], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_63 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[2], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_31 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[3], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_15 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[4], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_7 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[5], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover_3 vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[6], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
grover vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[7], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
oracle vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6], vars[7], vars[8], vars[9],
    work[0], work[1], work[2], work[3];
controlled_diffusion readout[8], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3];
controlled_oracle readout[9], vars[0], vars[1], vars[2], vars[3], vars[4], vars[5], vars[6],
    vars[7], vars[8], vars[9], work[0], work[1], work[2], work[3], work[4];
gray_to_binary readout[9], readout[8], readout[7], readout[6], readout[5], readout[4], readout[3],
    readout[2], readout[1], readout[0];
inverse_qft readout[9], readout[8], readout[7], readout[6], readout[5], readout[4], readout[3],
    readout[2], readout[1], readout[0];
c[0] = measure readout[0];
c[1] = measure readout[1];
c[2] = measure readout[2];
c[3] = measure readout[3];
c[4] = measure readout[4];
c[5] = measure readout[5];
c[6] = measure readout[6];
c[7] = measure readout[7];
c[8] = measure readout[8];
c[9] = measure readout[9];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[]}}
