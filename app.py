"""`python app.py` serves the dashboard, and `gunicorn app:server` serves it with
several workers.
"""

if __name__ == "__main__":
    import sys

    from powerfwd.cli import main

    main(["serve", *sys.argv[1:]])
elif __name__ != "__mp_main__":  # under that name the job process loads this file, and needs no app
    from powerfwd._core.memory import loading_modules, share_one_heap

    share_one_heap()
    with loading_modules():
        from powerfwd.web.app import create_app

        app = create_app()
    server = app.server
