"""A certificate authority that lasts as long as the tests."""

import ssl
import subprocess

from tests.support.programs import program


class Authority:
    def __init__(self, folder):
        self._folder = folder
        self.file = self._made("authority")

    def _made(self, name, *more):
        """A PEM file with the key and the certificate."""
        command = [program("openssl"), "req", "-x509", "-subj", f"/CN={name}", "-days", "2"]
        command += "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"
        made = subprocess.run([*command, "-keyout", "-", *more], check=True, capture_output=True)
        path = self._folder / f"{name}.pem"
        path.write_bytes(made.stdout)
        return str(path)

    def issue(self, name):
        extensions = f"subjectAltName=DNS:{name}", "basicConstraints=CA:FALSE"
        return self._made(name, "-CA", self.file, *(f"-addext={each}" for each in extensions))

    def server(self, name, asks_for_certificate=False):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.issue(name))
        if asks_for_certificate:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(self.file)
        return context
