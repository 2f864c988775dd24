"""The engines against LP5562 SNVS820B, 7.3.3."""

import random

import pytest

from ledchips_ros.chips.lp5562.engine.instructions import Program
from ledchips_ros.chips.lp5562.engine.machine import Execution, Machine, Mode

EXAMPLE = (0x037F, 0x4D00, 0x03FF, 0x6000)  # 7.3.3.5
EXAMPLE_CYCLES = 2 * 128 * 3 * 16 + 13 * 512 + 32 * 512 + 16


def running(*engines):
    machine = Machine.running(Program(dict(enumerate(engines, 1))))
    return machine, machine.engines[1]


def held(words):
    machine = Machine()
    machine.engines[1].memory[: len(words)] = words
    machine.set_mode(1, Mode.RUN)
    return machine, machine.engines[1]


def run_out(machine):
    while gap := machine.next_event():
        machine.run(gap)
    return machine.cycle


def test_the_ramp_of_figure_16():
    machine, engine = running((0x4003, 0x4204, 0x4284, 0xC000))
    machine.run(16)
    levels = []
    for _ in range(11):
        levels.append(engine.pwm)
        machine.run(2 * 512)
    assert levels == [3, 4, 5, 6, 7, 8, 7, 6, 5, 4, 3]


def test_a_ramp_is_one_event_and_runs_on_at_its_limit():
    machine, engine = running((0x40FA, 0x017F, 0xC000))
    machine.run(16)
    assert (machine.next_event(), machine.ramping) == (128 * 16, True)
    machine.run(5 * 16)
    assert (engine.pwm, engine.pc, machine.ramping) == (255, 1, False)
    assert run_out(machine) == 16 + 128 * 16 + 16


def test_the_example_is_in_phase_after_a_day():
    machine, engine = running(EXAMPLE)
    machine.run(80_000 * EXAMPLE_CYCLES + 64 * 48)
    assert (engine.pc, engine.pwm, machine.next_event()) == (0, 64, 64 * 48)


def test_table_46_blinks_five_times_and_interrupts():
    machine, engine = running((0x40FF, 0x4D00, 0x4000, 0x6000, 0xA200, 0xD000))
    assert run_out(machine) == 5 * (3 * 16 + 45 * 512) + 16
    assert (engine.interrupt, engine.execution, engine.pc) == (True, Execution.HOLD, 0)


def test_an_inner_loop_reloads_for_each_outer_pass():
    machine, engine = running((0x0101, 0xA100, 0xA180, 0xC000))  # 2 steps x 3 x 4
    run_out(machine)
    assert (engine.pwm, engine.interrupt) == (24, False)


def test_end_can_reset_the_level():
    machine, engine = running((0x4080, 0xC800))
    assert (run_out(machine), engine.pwm) == (32, 0)


def test_the_pc_wraps_round_with_no_start():
    machine, engine = running((0x0101,) * 16)
    machine.run(17 * 32)
    assert (engine.pc, engine.pwm) == (1, 34)


def test_a_trigger_waits_for_all_its_engines_and_is_stored():
    machine, engine = running((0xE300, 0x40FF, 0xE100), (0xE002, 0xC000), (0x6000, 0xE002, 0xC000))
    machine.run(32 * 512 + 16)
    assert (engine.pc, engine.pwm) == (1, 0)
    run_out(machine)
    assert (engine.pc, engine.pwm) == (2, 255)  # engine 2's trigger was used up


def test_a_trigger_sends_before_it_waits():
    machine, _ = running((0xE104, 0xD000), (0xE082, 0xD000))
    assert run_out(machine) == 32
    assert machine.engines[1].interrupt and machine.engines[2].interrupt


def test_hold_lets_the_instruction_finish():
    machine, engine = running(EXAMPLE)
    machine.run(100)
    machine.set_execution(1, Execution.HOLD)
    assert (run_out(machine), engine.pwm, engine.pc) == (128 * 48, 128, 1)


@pytest.mark.parametrize(('execution', 'pc'), [(Execution.STEP, 2), (Execution.EXECUTE, 0)])
def test_step_moves_on_and_execute_does_not(execution, pc):
    machine, engine = held([0x0104, 0x0104])
    for _ in range(2):
        machine.set_execution(1, execution)
        run_out(machine)
    assert (engine.pwm, engine.pc, engine.execution) == (10, pc, Execution.HOLD)


def test_the_pc_is_written_only_in_hold():
    machine, engine = held([0x4001, 0x4002, 0x6000, 0xC000])
    machine.set_pc(1, 1)
    machine.set_execution(1, Execution.RUN)
    machine.run(16)
    machine.set_pc(1, 0)
    assert (engine.pwm, engine.pc) == (2, 2)


def test_loading_one_engine_freezes_the_others():
    machine, engine = running(EXAMPLE)
    machine.run(10 * 48 + 40)
    machine.set_mode(2, Mode.LOAD)
    machine.run(100_000)
    assert (engine.pwm, machine.next_event(), machine.ramping) == (10, None, False)
    machine.set_mode(2, Mode.DISABLED)
    machine.run(8)
    assert engine.pwm == 11


def test_writing_the_same_mode_and_execution_changes_nothing():
    machine, engine = running(EXAMPLE)
    machine.run(480)
    machine.start([1])
    assert (engine.pwm, machine.next_event()) == (10, 118 * 48)


def test_disabling_darkens_and_reset_clears():
    machine, engine = running(EXAMPLE)
    machine.run(7000)
    machine.set_mode(1, Mode.DISABLED)
    assert (engine.pwm, engine.pc, engine.memory[0], machine.next_event()) == (0, 0, 0x037F, None)
    machine.reset()
    assert (engine.memory, engine.execution) == ([0] * 16, Execution.HOLD)


def test_one_long_run_equals_many_short_ones():
    rng = random.Random(1)
    words = [0, 0x0101, 0x0182, 0x0300, 0x4080, 0xA080, 0xA101, 0xA002, 0xE00E, 0xE080, 0xE100]
    for _ in range(40):
        program = [rng.choices(words, k=6) for _ in range(3)]
        (whole, _), (stepped, _) = running(*program), running(*program)
        whole.run(100 * 151)
        for _ in range(151):
            stepped.run(100)
        assert whole.state() == stepped.state()
