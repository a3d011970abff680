import shutil
import subprocess

import pytest

from longimpute_gui.engine.common.shells import shell_command

PORTABLE = ["weights(2).csv", "R&D.csv", "O'Brien.csv", "a b;c.csv", r"C:\lab\#1^.csv", "~@{ü}*"]
PORTABLE += ["0,6,12", "--times=-2.5,1", "a,b", ""]
PARTICULAR = ["US$5.csv", "5%.csv", 'a"b', "`x`", "wow!.csv", r"\\host\a.csv", "“a”"]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
@pytest.mark.parametrize(
    ("words", "shell"), [(PORTABLE, ""), *(([word], "sh, bash or zsh") for word in PARTICULAR)]
)
def test_sh_gives_the_words_back(words, shell):
    command, needed = shell_command(words, windows=False)
    printed = subprocess.run(["sh", "-c", rf"printf '%s\n' {command}"], capture_output=True)
    assert (printed.stdout.decode().splitlines(), needed) == (words, shell)


def test_windows_gets_double_quotes_or_is_told_of_powershell():
    assert shell_command(["fit", "R&D.csv"], windows=True) == ('fit "R&D.csv"', "")
    assert shell_command(["fit", "O'B$.csv"], windows=True) == ("fit 'O''B$.csv'", "PowerShell")
