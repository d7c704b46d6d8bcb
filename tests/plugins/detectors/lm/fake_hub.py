"""A loopback server that answers as the Hugging Face hub does."""

import hashlib
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

_INFO = re.compile(r"/api/models/([^/]+/[^/]+)/revision/([^/]+)")
_TREE = re.compile(r"/api/models/([^/]+/[^/]+)/tree/([^/]+)")
_FILE = re.compile(r"/([^/]+/[^/]+)/resolve/([^/]+)/(.+)")


class FakeHub(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.reset()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()

    def reset(self):
        self.repositories, self.gated, self.requests, self.raw_files = {}, set(), [], {}
        self.reachable = True

    def publish(self, repository, folder, revision="main"):
        files = {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
        commit = _sha(b"".join(files.values()))
        revisions = self.repositories.setdefault(repository, {})
        revisions[revision] = revisions[commit] = (commit, files)
        return commit

    def answer(self, path):
        if path in self.raw_files:
            return 200, {}, self.raw_files[path]
        match = _INFO.fullmatch(path) or _TREE.fullmatch(path) or _FILE.fullmatch(path)
        if match is None or match[1] not in self.repositories:
            return 401, {"X-Error-Code": "RepoNotFound"}, b""
        if match[2] not in self.repositories[match[1]]:
            return 404, {"X-Error-Code": "RevisionNotFound"}, b""
        commit, files = self.repositories[match[1]][match[2]]
        if match.re is _INFO:
            siblings = [{"rfilename": name} for name in files]
            return (
                200,
                {},
                json.dumps({"id": match[1], "sha": commit, "siblings": siblings}).encode(),
            )
        if match.re is _TREE:
            entries = [
                {"type": "file", "path": name, "size": len(content), "oid": _sha(content)}
                for name, content in files.items()
            ]
            return 200, {}, json.dumps(entries).encode()
        if match[1] in self.gated:
            return 401, {"X-Error-Code": "GatedRepo"}, b""
        content = files[match[3]]
        return 200, {"X-Repo-Commit": commit, "ETag": f'"{_sha(content)}"'}, content


def _sha(content):
    return hashlib.sha1(content).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if not self.server.reachable:
            return
        status, headers, body = self.server.answer(urlsplit(self.path).path)
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self):
        self.do_GET()

    def log_message(self, *details):
        pass
