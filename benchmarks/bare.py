"""The least that FastAPI can do: `python -m benchmarks.bare FILE STATUS` returns fixed bytes."""

import sys
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Response

from mecfed.api.server import listen

if __name__ == "__main__":
    app, body, status = FastAPI(), Path(sys.argv[1]).read_bytes(), int(sys.argv[2])

    @app.get("/federations")
    async def federations():
        return Response(body, status, media_type="application/json")

    listener = listen("127.0.0.1", 0)
    print(f"port {listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
