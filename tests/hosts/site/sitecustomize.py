"""On a test host Ray takes its address from the host's name, and aims no socket to find it."""

import socket
import sys
from importlib.machinery import PathFinder, SourceFileLoader


class _WithOurAddress(SourceFileLoader):
    def exec_module(self, module):
        super().exec_module(module)
        assert hasattr(module, "node_ip_address_from_perspective"), "Ray has moved it"
        own = socket.gethostbyname(socket.gethostname())
        module.node_ip_address_from_perspective = lambda *_, **__: own


class _Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        spec = PathFinder.find_spec(name, path) if name == "ray._common.network_utils" else None
        if spec:
            spec.loader = _WithOurAddress(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder)
