"""The facts about a chip that no source settles. A model can behave by each possible answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ledchips_ros.errors import InputError, SettingError, pick

ANSWERS = 'model_answers'
"""The group of settings with which a rig chooses the answers of a simulated chip."""
BARE_READ = 'bare_read'


@dataclass(frozen=True)
class Question:
    name: str
    text: str
    answers: Mapping[str, str]
    """The meaning of each answer, by its name. The first one is the default."""
    handling: str
    """What the driver does in order to be right under every answer."""

    @property
    def default(self) -> str:
        return next(iter(self.answers))


def bare_read_question(neighbour: str, **more_answers: str) -> Question:
    """Return the question of a chip that is told from this neighbour by such a read."""
    return Question(
        BARE_READ,
        'What does an I2C read return if no register address comes before it?',
        {
            'next_registers': 'The registers from the last one read, or after the last written.',
            'all_ones': 'FFh.',
            'refused': 'Nothing. The chip does not acknowledge it.',
            **more_answers,
        },
        f'With plain I2C, it tells each of these from a {neighbour} without changing one; '
        'see [Identity](#identity).',
    )


def choose_answers(questions: Iterable[Question], chosen: Mapping[str, object]) -> dict[str, str]:
    """Check the chosen answers, and add the default answer to every other question."""
    by_name = {question.name: question for question in questions}
    answers = {name: question.default for name, question in by_name.items()}
    for given, answer in chosen.items():
        try:
            name = pick(given, by_name, 'question')
            answers[name] = pick(answer, by_name[name].answers, 'answer')
        except InputError as error:
            raise SettingError(f'{ANSWERS}.{given[:40]}', str(error)) from None
    return answers
