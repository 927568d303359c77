"""How long `verify` takes to prove each hard file's own program, and to refuse another's.

python benchmarks/verifying.py [NAME ...]      with names, nothing is published
"""

import sys
import time

from pages import ROOT, machine, markdown, publish

import qwmc_qasm as qwmc

SHARED = ROOT.parent / "shared"
LIMIT = 30  # seconds


def load(path):
    evidence = path.with_suffix(".evidence")
    return qwmc.load(path, evidence_file=evidence if evidence.exists() else None)


def timed(model, text):
    """Reading the program back is part of the time."""
    start = time.process_time()
    verdict = qwmc.verify(model, qwmc.parse_program(text))
    return verdict, time.process_time() - start


def main(names):
    hard = sorted(x for x in (SHARED / "hard").iterdir() if x.suffix in (".cnf", ".bif", ".wmc"))
    first, second = (SHARED / "failing" / f"unrelated_{x}.cnf" for x in "ab")
    cases = [(x, x) for x in (*hard, first, second)] + [(first, second)]
    rows, texts, misses = [["Program", "Qubits", "Proof line, bytes", "Verdict", "Seconds"]], {}, []
    for source, against in cases:
        name = source.name if source == against else f"{source.name}, against {against.name}"
        if names and source.stem not in names:
            continue
        if source not in texts:
            texts[source] = qwmc.emit(load(source), precision_bits=7).qasm
        text = texts[source]
        verdict, seconds = timed(load(against), text)
        qubits = qwmc.parse_program(text)._listings[0].circuit.qubits
        proof = len(text.splitlines()[-1])
        rows.append([name, qubits, proof, "passed" if verdict else "refused", f"{seconds:.1f}"])
        print(*rows[-1], file=sys.stderr, flush=True)
        if verdict.passed != (source == against) or seconds > LIMIT:
            misses.append(name)
    if not names:
        publish("verifying.md", "speed", f"{markdown(rows)}\n\nCPU time at `-t 7`, on {machine()}.")
    if misses:
        raise SystemExit(f"missed: {', '.join(misses)}")


if __name__ == "__main__":
    main(sys.argv[1:])
