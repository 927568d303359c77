"""Programs cross between processes, as with multiprocessing or a cache on disk."""

import copy
import pickle

import pytest
from reference import SPRINKLER

import qwmc_qasm as qwmc


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("copied", [unpickled, copy.deepcopy])
@pytest.mark.parametrize(
    "options", [{}, {"paper": True}, {"target": "braket"}, {"guide": True}], ids=str
)
def test_a_copy_of_a_program_is_the_same_program(copied, options):
    model = qwmc.load(SPRINKLER)
    program = qwmc.emit(model, precision_bits=3, **options)
    before_printing = copied(program)
    for each in (before_printing, copied(qwmc.parse_program(program.qasm))):
        assert each.qasm == program.qasm
        assert qwmc.verify(copied(model), each)
        assert copied(qwmc.run(each, seed=1)).to_json() == qwmc.run(program, seed=1).to_json()
