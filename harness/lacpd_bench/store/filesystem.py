"""What the file system under a store allows."""

import os
from pathlib import Path

# WAL needs memory shared by all who open the file, which machines on these do not have.
_NETWORK_TYPES = frozenset(
    "9p afpfs afs beegfs ceph ceph-fuse cifs davfs gcsfuse gfs2 glusterfs gpfs juicefs lustre "  # noqa: SIM905
    "nfs nfs4 ocfs2 panfs pvfs2 rclone s3fs smb3 smbfs sshfs webdav wekafs".split()
)


def network_filesystem(path: Path) -> str | None:
    """The type of the network file system that holds `path`, or None for a local one."""
    import psutil

    place = path.resolve()
    if place.drive.startswith("\\\\"):
        return "smb"
    holders = [
        mount
        for mount in psutil.disk_partitions(all=True)
        if place.is_relative_to(mount.mountpoint)
    ]
    if not holders:
        return None
    # Of two mounts on one folder, the later hides the earlier.
    mount = max(reversed(holders), key=lambda holder: len(holder.mountpoint))
    kind = mount.fstype.lower().removeprefix("fuse.")
    return kind if kind in _NETWORK_TYPES or "remote" in mount.opts.split(",") else None


def is_writable(store: Path) -> bool:
    """Whether a store and its journal can be written. Cleared write bits bind root too."""
    real = store.resolve()
    return all(
        os.access(place, os.W_OK) and place.stat().st_mode & 0o222
        for place in (real, real.parent)
        if place.exists()
    )
