"""Storing episodes as a Minari dataset, whole or not at all. Only this needs the `minari` extra."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from ...data import InputError
from ...data.files import write_whole, writing
from ...envs.wrappers.layers import AnyEnv
from .episodes import Episode

ROOT_VARIABLE = "MINARI_DATASETS_PATH"
_DRAFT_SUFFIX = ".partial"
_MINARI_EXTRA = ("minari", "h5py")
# HDF5 pads each array to whole chunks, which can nearly double it, and gives each an index.
_PADDING_FACTOR = 2
_INDEX_BYTES = 8192
_TRIAL_BLOCK_BYTES = 2**18


class DatasetFolder:
    """The place of a new dataset. Making this checks that it is free, before any work is done.

    Args:
        dataset_id: Minari's name for the dataset, as in `namespace/name-v0`.
        root: The folder that holds datasets, or None for the one that Minari reads.

    Attributes:
        path: The dataset's own folder.

    Raises:
        InputError: If Minari is not installed, the id is malformed or taken, or the place cannot
            be written.
    """

    def __init__(self, dataset_id: str, root: Path | None) -> None:
        _require_minari()
        self._id = _checked_id(dataset_id)
        self._root = root or _minari_root()
        self.path = self._root / dataset_id
        self._refuse_if_taken()
        with writing(self.path), self._draft_folder():
            pass

    def write(self, env: AnyEnv, episodes: Sequence[Episode], metadata: Mapping[str, Any]) -> None:
        """Store the episodes, with the spaces and the spec of `env`, and with Minari's `metadata`."""
        import minari
        from minari.data_collector import EpisodeBuffer
        from minari.dataset.minari_storage import MinariStorage

        own_metadata = {"dataset_id": self._id, "minari_version": minari.__version__}
        with writing(self.path), self._draft_folder() as hidden:
            _check_room(hidden / "trial", _most_bytes(episodes))
            draft = hidden / "dataset"
            draft.mkdir()
            storage = MinariStorage.new(
                draft / "data", env.observation_space, env.action_space, env.spec
            )
            storage.update_metadata({**metadata, **own_metadata})
            storage.update_episodes(EpisodeBuffer(**vars(episode)) for episode in episodes)
            self._mark_namespaces()
            self._refuse_if_taken()
            draft.rename(self.path)

    @contextmanager
    def _draft_folder(self) -> Iterator[Path]:
        """A folder on the dataset's disk. It is hidden, so Minari does not list it.

        It is locked while in use. One that is not locked was left by a killed run, and is deleted.
        """
        self._root.mkdir(parents=True, exist_ok=True)
        for earlier in self._root.glob(f".*{_DRAFT_SUFFIX}/"):
            with suppress(OSError):  # a lock that is held raises one too
                with filelock.FileLock(earlier / "lock", timeout=0):
                    pass
                shutil.rmtree(earlier)
        with (
            tempfile.TemporaryDirectory(_DRAFT_SUFFIX, ".", self._root.absolute()) as draft,
            filelock.FileLock(Path(draft, "lock")),
        ):
            yield Path(draft)

    def _mark_namespaces(self) -> None:
        """Make the folders above the dataset, each with the file by which Minari knows it."""
        from minari.namespace import NAMESPACE_METADATA_FILENAME

        for namespace in Path(self._id).parents[:-1]:
            marker = self._root / namespace / NAMESPACE_METADATA_FILENAME
            if not marker.exists():
                write_whole(marker, "{}")

    def _refuse_if_taken(self) -> None:
        if self.path.exists():
            raise InputError(
                f"{self.path} already holds a dataset, which is left alone: choose another --id, "
                "or move that folder away"
            )


def _most_bytes(episodes: Sequence[Episode]) -> int:
    """An upper bound on the size of these episodes' HDF5 file."""
    arrays = []
    for episode in episodes:
        for part in vars(episode).values():
            arrays += part.values() if isinstance(part, dict) else [part]
    return sum(_PADDING_FACTOR * np.asarray(array).nbytes + _INDEX_BYTES for array in arrays)


def _check_room(trial_file: Path, size_bytes: int) -> None:
    """Write and delete a file of this size. On a full disk this raises, where HDF5 would crash."""
    block = os.urandom(_TRIAL_BLOCK_BYTES)  # a file system might not store zeros
    with trial_file.open("wb") as file:
        while file.tell() < size_bytes:
            file.write(block)
    trial_file.unlink()


def _require_minari() -> None:
    """Raise, saying how to install it, unless the `minari` extra is there."""
    missing = [package for package in _MINARI_EXTRA if find_spec(package) is None]
    if missing:
        raise InputError(
            f'a dataset needs {", ".join(missing)}: in the checkout, run pip install ".[minari]"'
        )


def _checked_id(dataset_id: str) -> str:
    """The id, if Minari takes it. Such an id cannot lead out of the folder of datasets."""
    from minari.dataset.minari_dataset import parse_dataset_id

    try:
        parse_dataset_id(dataset_id)
    except (ValueError, TypeError) as error:  # the second is for an id with no version
        raise InputError(
            f"--id is {dataset_id!r}: give NAME-v0 or NAMESPACE/NAME-v0, "
            "made of letters, digits, dashes and underscores"
        ) from error
    return dataset_id


def _minari_root() -> Path:
    """The folder in which `minari.load_dataset` looks."""
    return Path(os.environ.get(ROOT_VARIABLE) or Path.home() / ".minari" / "datasets")
