"""`python app.py` serves the dashboard, and `gunicorn app:server` serves it with several workers."""

if __name__ == "__main__":
    import sys

    from powerfwd.cli import main

    main(["serve", *sys.argv[1:]])
else:
    from powerfwd.web.app import create_app

    app = create_app()
    server = app.server
