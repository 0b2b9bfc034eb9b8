import pytest

pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
