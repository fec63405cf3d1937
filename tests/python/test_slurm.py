"""The example for Slurm, with a stand-in for sbatch that runs each job at once."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]

SBATCH = """#!/usr/bin/env bash
for option; do
    case $option in
        --array=1-*) last=${option#*=1-} ;;
        --output=*) output=${option#*=} ;;
        --wrap=*) sh -c "${option#*=}" > "$output" 2>&1; exit 0 ;;
    esac
done
script=$(cat)
for n in $(seq "$last"); do
    [[ $n == "$LOST_TASK" ]] || SLURM_ARRAY_TASK_ID=$n sh -c "$script" > "${output/\\%a/$n}" 2>&1
done
echo 7
"""


def test_a_second_submission_counts_what_the_first_lost(count_as, tmp_path):
    (tmp_path / "count-as").symlink_to(Path(count_as).resolve())
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)

    def submit(lost_task):
        variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "LOST_TASK": lost_task}
        subprocess.run([ROOT / "examples/slurm.sh", "parts", "4", "--mem=1G"], cwd=tmp_path, env=variables, check=True)
        return (tmp_path / "parts/count.txt").read_text()

    subprocess.run([count_as, "split", "--parts=4"], input=b"p cnf 4 1\n1 2 3 0\n", cwd=tmp_path, check=True)
    assert submit("3") == "error: part 3 is missing\n"
    (tmp_path / "parts/1.part").unlink()
    assert submit("") == "Answer sets: 14\n"
