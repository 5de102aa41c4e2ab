"""The Stanford HARDI scan that DIPY distributes, fetched once and checked."""

from pathlib import Path

from immersive.core.errors import InputError
from immersive.core.folders import cache_folder
from immersive.formats.files import make_folder

ADDRESS = "https://stacks.stanford.edu/file/druid:yx282xq2090/"
CHECKSUMS = {
    "dwi.bvals": "md5:4e08ee9e2b1d2ec3fddb68c70ae23c36",
    "dwi.bvecs": "md5:4c63a586f29afc6a48a5809524a76cb4",
    "dwi.nii.gz": "md5:0b18513b46132b4d1051ed3364f2acbc",
}


def fetch_stanford_hardi() -> Path:
    import pooch

    pooch.get_logger().disabled = True
    folder = make_folder(cache_folder() / "stanford-hardi")
    for name, checksum in CHECKSUMS.items():
        try:
            pooch.retrieve(ADDRESS + name, checksum, name, folder)
        except (OSError, ValueError) as error:
            cause = (
                "the download failed"
                if isinstance(error, OSError)
                else "the download was damaged on its way"
            )
            raise InputError(
                ADDRESS + name, cause, "Check the network and try again, or leave out --real"
            ) from None
    return folder / "dwi.nii.gz"
