"""A /sys/class/leds in a folder. Plain files stand for the kernel's."""

import shutil


class LedClass:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def add(self, name, top=255, brightness=0, trigger='none', colors='', **more):
        listed = ' '.join(f'[{t}]' if t == trigger else t for t in ('none', 'timer', 'mmc0'))
        files = {'max_brightness': top, 'brightness': brightness, 'trigger': listed}
        if colors:
            files |= {
                'multi_index': colors,
                'multi_intensity': ' '.join('0' for _ in colors.split()),
            }
        draft = self.folder.with_name('draft')
        draft.mkdir()
        for file, value in (files | more).items():
            (draft / file).write_text(f'{value}\n')
        draft.rename(self.folder / name)

    def remove(self, name):
        shutil.rmtree(self.folder / name)

    def read(self, name, *files):
        texts = [(self.folder / name / f).read_text().strip() for f in files or ['brightness']]
        return texts if len(texts) > 1 else texts[0]

    def write(self, name, file, value):
        (self.folder / name / file).write_text(f'{value}\n')
