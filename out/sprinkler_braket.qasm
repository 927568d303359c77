// Quantum weighted model counting: phase estimation.
// Source: "sprinkler.wmc"
//
// Qubits:
//   q[0] to q[1]  the phase register
//   q[2]          "s"
//   q[3]          "r"
//   q[4]          "w"
//   q[5]          ancillas, which start and end at 0
//
// Read c as an integer y, with c[0] its lowest bit. Then
//   WMC ~ scale * sin^2(pi * y / 2^2), with scale = 1.
// `qwmc-qasm decode FILE COUNTS.json` turns all the shots into an interval.
//
// qwmc-qasm: {"format":1,"method":"phase","source":"sprinkler.wmc","name":"program","part":"count","precision_bits":2,"oracle_calls":2,"confidence":0.95,"paper":false,"simplified":true,"network":false,"variables":["s","r","w"],"batch":["program"],"scale":"1","window":{"kind":"flat","beta":0.0}}
OPENQASM 3.0;

qubit[6] q;
bit[2] c;

// -- window
h q[1];
h q[0];
// -- prepare
ry(1.1592794807274085) q[2];
ry(0.9272952180016122) q[3];
ry(1.5707963267948966) q[4];
// -- oracle
z q[3];
cz q[2], q[3];
cz q[2], q[4];
x q[2];
cz q[3], q[4];
z q[2];
x q[2];
// -- controlled_diffusion
ry(-1.5707963267948966) q[4];
ry(-0.9272952180016122) q[3];
ry(-1.1592794807274085) q[2];
x q[2];
x q[3];
x q[4];
h q[5];
t q[5];
cnot q[0], q[5];
ti q[5];
cnot q[2], q[5];
t q[5];
cnot q[0], q[5];
ti q[5];
h q[5];
t q[3];
t q[4];
cnot q[3], q[4];
ti q[4];
cnot q[3], q[4];
t q[5];
cnot q[3], q[5];
ti q[5];
cnot q[4], q[5];
t q[5];
cnot q[3], q[5];
ti q[5];
cnot q[4], q[5];
h q[5];
t q[5];
cnot q[0], q[5];
ti q[5];
cnot q[2], q[5];
t q[5];
cnot q[0], q[5];
ti q[5];
h q[5];
x q[4];
x q[3];
x q[2];
z q[0];
ry(1.1592794807274085) q[2];
ry(0.9272952180016122) q[3];
ry(1.5707963267948966) q[4];
// -- controlled_oracle
ti q[2];
ti q[3];
t q[4];
cnot q[2], q[4];
cnot q[3], q[4];
ti q[4];
cnot q[2], q[4];
cnot q[3], q[4];
s q[1];
cnot q[2], q[1];
t q[1];
cnot q[2], q[1];
cnot q[3], q[1];
t q[1];
cnot q[2], q[1];
cnot q[4], q[1];
t q[1];
cnot q[2], q[1];
cnot q[3], q[1];
ti q[1];
cnot q[4], q[1];
// -- gray_to_binary
cnot q[1], q[0];
x q[1];
// -- inverse_qft
h q[0];
cphaseshift(-1.5707963267948966) q[0], q[1];
h q[1];
// -- register
c[0] = measure q[0];
c[1] = measure q[1];

// qwmc-qasm proof: {"reduction":{"names":[],"steps":[]}}
