// Quantum weighted model counting: phase estimation.
// Source: "sprinkler.wmc"
//
// Qubits:
//   readout[0] to readout[1]  the phase register
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^2), with scale = 0.75.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"sprinkler.wmc","name":"program","part":"count","precision_bits":2,"oracle_calls":2,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":[],"batch":["program"],"scale":"0.75","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;
include "stdgates.inc";

// Spreads the phase register over its values.
gate window b0, b1 {
  h b0;
  h b1;
}

// The oracle, if b0 is 1. Only its central sign flip needs the control.
gate controlled_oracle b0 {
  z b0;
}

// From which neighbouring bits agree, to the bits themselves.
gate gray_to_binary b0, b1 {
  cx b0, b1;
  x b0;
}

// The inverse Fourier transform, without swaps: it leaves its qubits reversed.
gate inverse_qft b0, b1 {
  h b1;
  cp(-1.5707963267948966) b1, b0;
  h b0;
}

qubit[2] readout;
bit[2] c;

window readout[1], readout[0];
controlled_oracle readout[1];
gray_to_binary readout[1], readout[0];
inverse_qft readout[1], readout[0];
c[0] = measure readout[0];
c[1] = measure readout[1];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[],"problem":{"variables":[["s","3/10","7/10"],["r","1/5","4/5"],["w","1/2","1/2"]],"formula":{"gates":[["and",2,7],["and",4,7],["and",2,4],["and",9,11,13]],"outputs":[14]},"factor":"1"}},"guide":{"gates":[],"steps":[{"take":["w2","c9","c11"],"keep":[1,0],"sum":2},{"take":["w1","c13","0.0"],"keep":[0],"sum":1},{"take":["w0","1.0"],"keep":[],"sum":0}],"qubits":[]}}
