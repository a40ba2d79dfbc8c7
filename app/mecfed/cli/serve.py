"""Run the REST service and the dashboard."""

import argparse
import tempfile
from contextlib import ExitStack, closing

from mecfed.cli import market_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (%(default)s)")
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one (%(default)s)")
    parser.add_argument(
        "--demo", action="store_true", help="use a throw-away database with a solved example market"
    )
    parser.add_argument(
        "--example", choices=market_input.EXAMPLES, help="as --demo, with the market of this name"
    )
    parser.add_argument(
        "--week",
        action="store_const",
        dest="example",
        const="week",
        help="as --example cities, after a week of forecasts, plans, readings and bills",
    )


def run(arguments: argparse.Namespace) -> None:
    from urllib.parse import quote

    from mecfed import logs, settings
    from mecfed.api import server
    from mecfed.api.state.broker import Broker
    from mecfed.store import keys
    from mecfed.store.schema import open_database

    example = arguments.example or ("demo" if arguments.demo else None)
    with ExitStack() as stack:
        config = settings.load()
        listener = stack.enter_context(server.listen(arguments.host, arguments.port))
        if example:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="mecfed-demo-"))
            quiet = {} if "log_level" in config.model_fields_set else {"log_level": "WARNING"}
            config = settings.load(database_url=f"sqlite:///{folder}/demo.sqlite3", **quiet)
        logs.configure(config.log_level)
        database = stack.enter_context(
            closing(open_database(config.database_url.get_secret_value()))
        )
        operator = None
        if example:
            from mecfed.cli import demo

            print("Solving the demo market. The first start compiles the kernel.", flush=True)
            if example == "week":
                operator = demo.fill_week(database, config)
            else:
                demo.fill(database, config, market_input.example(example))
        secret = config.admin_key.get_secret_value() if config.admin_key else None
        if secret is None:
            with database.write() as connection:
                issued = keys.issue_first_admin(connection)
            if issued:
                secret = issued.key
                print(f"Admin key (shown once): {secret}")

        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(arguments.host, arguments.host)
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        # A browser sends no fragment, so the key reaches no server's or proxy's log.
        sign_in = f"#key={quote(secret, safe='')}" if example and secret else ""
        print(f"Dashboard:  {url}/{sign_in}")
        if operator:
            print(f"As the operator {operator.msp}: {url}/#key={operator.key}")
        print(f"Swagger UI: {url}/docs", flush=True)
        server.serve(Broker(database, config), listener)
