"""The answers to the open questions of the models, for tests to go through."""

from collections import UserDict

from ledchips_ros.chips import model_class


def variations(chip):
    """No choice at all, and then each answer that is not a default, one at a time."""
    questions = model_class(chip).QUESTIONS
    return [{}, *({q.name: a} for q in questions for a in q.answers if a != q.default)]


def random_answers(chip, chance):
    return {q.name: chance.choice(list(q.answers)) for q in model_class(chip).QUESTIONS}


class NotedAnswers(UserDict):
    """Answers that add each question that is looked up to the set `consulted`."""

    def __init__(self, answers, consulted):
        super().__init__(answers)
        self._consulted = consulted

    def __getitem__(self, question):
        self._consulted.add(question)
        return super().__getitem__(question)
