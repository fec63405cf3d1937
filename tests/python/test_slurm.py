"""The example for Slurm, with a stand-in for sbatch that runs each job at once."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

SBATCH = """#!/usr/bin/env bash
for option; do
    case $option in
        --array=1-*) last=${option#*=1-} ;;
        --output=*) output=${option#*=} ;;
        --wrap=*) sh -c "${option#*=}" > "$output" 2>&1; exit 0 ;;
    esac
done
((last < 5)) || { echo "Invalid job array specification" >&2; exit 1; }
script=$(cat)
for n in $(seq "$last"); do
    [[ $n == "$LOST_TASK" ]] || SLURM_ARRAY_TASK_ID=$n sh -c "$script" > "${output/\\%a/$n}" 2>&1
done
echo 7
"""


@pytest.fixture
def submit(count_as, tmp_path):
    (tmp_path / "count-as").symlink_to(Path(count_as).resolve())
    for name, script in [("sbatch", SBATCH), ("scontrol", "#!/bin/sh\necho 'MaxArraySize            = 5'\n")]:
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)

    def submit(*arguments, lost_task=""):
        variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "LOST_TASK": lost_task}
        subprocess.run([ROOT / "examples/slurm.sh", "parts", *arguments], cwd=tmp_path, env=variables, check=True)
        return (tmp_path / "parts/count.txt").read_text()

    return submit


def test_a_second_submission_counts_what_the_first_lost(count_as, submit, tmp_path):
    subprocess.run([count_as, "split", "--parts=4"], input=b"p cnf 4 1\n1 2 3 0\n", cwd=tmp_path, check=True)
    assert submit("4", "--mem=1G", lost_task="3") == "error: part 3 is missing\n"
    (tmp_path / "parts/1.part").unlink()
    assert submit("4", "--mem=1G") == "Answer sets: 14\n"


def test_many_parts_and_parts_that_were_split_again(count_as, submit, tmp_path):
    subprocess.run([count_as, "split", "--parts=9"], input=b"p cnf 8 2\n1 2 3 0\n4 5 6 7 0\n", cwd=tmp_path, check=True)
    for part in ["2", "2.3"]:
        subprocess.run([count_as, "split", "--parts=3", f"parts/{part}.part"], cwd=tmp_path, check=True)
    (tmp_path / "parts/2.json").write_text("")
    assert submit("--mem=1G") == "Answer sets: 210\n"
    assert len(list((tmp_path / "parts").glob("2.*.json"))) == 5
    assert submit() == "Answer sets: 210\n"
