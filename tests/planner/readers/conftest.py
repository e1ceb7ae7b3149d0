import pytest

from slotcast.planner.common.errors import InputError
from slotcast.planner.readers import NetworkOptions, read_network


@pytest.fixture
def save(tmp_path):
    """Saves text or bytes under a name that gives no hint of the format."""

    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: read_network(save(content), NetworkOptions(**options))


@pytest.fixture
def refusal(read):
    """The message with which some content is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal
