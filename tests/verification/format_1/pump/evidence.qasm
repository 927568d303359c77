// Quantum weighted model counting: phase estimation.
// Source: "pump.bif"
//
// Qubits:
//   readout[0]  the phase register
//   vars[0]     "bearing[0]"
//   vars[1]     "bearing[1]"
//   vars[2]     "power"
//   vars[3]     "motor"
//   vars[4]     "noise"
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^1), with scale = 1.
// This is the evidence part of P(query | evidence) = joint / evidence.
// This is evidence. Run each of: joint, evidence.
// `qwmc-qasm decode FOLDER COUNTS.json` combines their counts into one estimate.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"pump.bif","name":"evidence","part":"evidence","precision_bits":1,"oracle_calls":1,"confidence":0.95,"paper":false,"simplified":true,"network":true,"variables":["bearing[0]","bearing[1]","power","motor","noise"],"batch":["joint","evidence"],"scale":"1","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0 {
  h b0;
}

// Loads the weights: |0...0> becomes the weighted state.
gate prepare v0, v1, v2, v3, v4 {
  ry(1.0471975511965979) v0;
  ry(1.831953737697921) v1;
  cx v0, v1;
  ry(-1.3096389158918722) v1;
  ry(0.6435011087932844) v2;
  ry(0.7853981633974483) v3;
  cx v1, v3;
  ry(-0.7853981633974483) v3;
  cx v2, v3;
  ry(-0.7853981633974483) v3;
  cx v1, v3;
  ry(0.7853981633974483) v3;
  ry(2.285245962890263) v4;
  cx v0, v4;
  ry(-0.39269908169872414) v4;
  cx v1, v4;
  ry(-0.39269908169872414) v4;
  cx v0, v4;
  ry(-0.8563466906995303) v4;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0, v3, v4 {
  tdg v3;
  t v4;
  cx v3, v4;
  t v4;
  cx v3, v4;
  t b0;
  cx v3, b0;
  t b0;
  cx v4, b0;
  tdg b0;
  cx v3, b0;
  tdg b0;
  cx v4, b0;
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
bit[1] c;

window readout[0];
prepare vars[0], vars[1], vars[2], vars[3], vars[4];
controlled_oracle readout[0], vars[3], vars[4];
gray_to_binary readout[0];
inverse_qft readout[0];
c[0] = measure readout[0];
