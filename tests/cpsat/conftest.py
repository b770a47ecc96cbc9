import pytest

from cpsched.cpsat import plugin


@pytest.fixture(params=["by literal", "by number"], scope="module")
def formulation(request):
    """Runs a test with each of the plug-in's two formulations, whatever the model's size."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plugin, "LITERAL_SIZE", 10**9 * (request.param == "by literal") - 1)
        yield
