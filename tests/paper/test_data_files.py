"""The claims, the device's measurements and the fitted noise, as people save and mistype them."""

import pytest
import yaml

from suture._base.errors import InputError
from suture_paper.claims.catalog import read_claims
from suture_paper.claims.verdicts import judge
from suture_paper.data_files import read_data
from suture_paper.tables import Tables


@pytest.fixture
def read(pytestconfig, tmp_path):
    def edited(name, old="", new="", encoding="utf-8"):
        text = (pytestconfig.rootpath / "config" / f"{name}.yaml").read_text(encoding="utf-8")
        assert old in text
        (file := tmp_path / "mine.yaml").write_text(text.replace(old, new, 1), encoding=encoding, newline="\r\n")
        schema = pytestconfig.rootpath / "workflow" / "schemas" / f"{name}.schema.yaml"
        return read_claims(file) if name == "claims" else read_data(file, "figures", schema)

    return edited


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["hardware_measured", "hardware_noise"])
def test_a_file_saved_on_windows_reads_like_the_clean_one(read, pytestconfig, name, encoding):
    clean = yaml.safe_load((pytestconfig.rootpath / "config" / f"{name}.yaml").read_bytes())
    assert read(name, encoding=encoding) == clean


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("hardware_noise", "0.578", "0,578"), "readout_scale: '0,578' is not of type 'number'"),
        (("hardware_noise", "drift: 0.0", ""), "'drift' is a required property"),
        (("hardware_noise", "drift: 0.0", "crosstalk: 0.1"), "line 6: the key 'crosstalk' is given twice"),
        (("hardware_noise", "# ", "# µs ", "cp1252"), "byte 2 is not Unicode text; save the file as UTF-8"),
        (("hardware_measured", "feasible: 0.431", "feasible: 43.1"), r"chains\[0\].feasible: 43.1 is greater"),
        (("hardware_measured", "experiment: quality", "experiment: Quality"), r"chains\[0\].experiment: 'Quality'"),
        (("claims", "error: 0.011", "error: '0.011'"), "P1: given.error holds the text '0.011', not a number"),
        (("claims", "{64: 12,", "{'64': 12,"), "G5: given.cliffs holds the text '64'"),
        (("claims", "\nP2:", "\nP1:"), "the key 'P1' is given twice"),
        (("claims", "  target: checks\n", ""), "V1: .*'target'"),
    ],
)
def test_a_slip_is_named_with_its_place(read, edit, message):
    with pytest.raises(InputError, match=rf"mine\.yaml: not a file of \w+: .*{message}"):
        read(*edit)


def test_a_threshold_that_a_claim_lacks_is_named(read, pytestconfig):
    claims = [claim for claim in read("claims", "{tolerance: 0.011}", "{tolerence: 0.011}") if claim.id == "P3"]
    with pytest.raises(InputError, match="claim P3: `given` lacks `tolerance`"):
        judge(claims, Tables(pytestconfig.rootpath / "data" / "reference"))
