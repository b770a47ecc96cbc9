import pytest

from cpsched.cpsat.parameters import Parameters


@pytest.fixture(params=["by literal", "by number"], scope="module")
def formulation(request):
    """Runs a test with each of the plug-in's two formulations, whatever the model's size."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Parameters, "literal_size", 10**9 * (request.param == "by literal") - 1)
        yield
