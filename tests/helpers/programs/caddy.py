"""The proxy Caddy, on loopback, with its data in the test's folder."""

import socket
import ssl
import subprocess
from contextlib import contextmanager

from tests.helpers.programs.finding import needed

# This is what `caddy reverse-proxy --from --to` does. But that command would also listen on port 80 and on every
# interface, and would add its certificate to the system's trust store.
CADDYFILE = """{{
    admin off
    auto_https disable_redirects
    local_certs
    skip_install_trust
}}
localhost:{port} {{
    bind 127.0.0.1
    reverse_proxy {to}
}}
"""


@contextmanager
def caddy_before(server, folder):
    """The address of a proxy with TLS, and a context that trusts only the proxy's own authority."""
    command = [needed("caddy"), "run", "--config", folder / "Caddyfile"]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "Caddyfile").write_text(CADDYFILE.format(port=port, to=server.url.removeprefix("http://")))
    environment = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(folder))
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            log = ""
            # Caddy serves a new certificate only after it has released the lock on it.
            while "releasing lock" not in log or "serving initial configuration" not in log:
                line = process.stderr.readline()
                assert line, log
                log += line
            authority = folder / "caddy" / "pki" / "authorities" / "local" / "root.crt"
            yield f"https://localhost:{port}", ssl.create_default_context(cafile=authority)
        finally:
            process.kill()
