"""A Django site with allauth, whose home page shows the user. Arguments: a port, and a file of more settings."""

import runpy
import secrets
import sys
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIServer, make_server

from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.http import JsonResponse
from django.urls import include, path

# What any project with allauth has, before it adds a provider.
PROJECT = {
    "SECRET_KEY": secrets.token_hex(),
    "ALLOWED_HOSTS": ["127.0.0.1"],
    "ROOT_URLCONF": __name__,
    "LOGIN_REDIRECT_URL": "/",
    "DATABASES": {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "django.db"}},
    "INSTALLED_APPS": [
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "allauth",
        "allauth.account",
    ],
    "MIDDLEWARE": [
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    "TEMPLATES": [
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
        }
    ],
    # Should allauth want to verify an address, it must not look for a mail server.
    "EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend",
}


class Server(ThreadingMixIn, WSGIServer):
    """Chromium opens connections that it may never use, and one of those would block a single thread."""

    daemon_threads = True


def home(request):
    user = request.user
    fields = {name: getattr(user, name) for name in ("username", "first_name", "last_name", "email")}
    return JsonResponse(
        {**fields, "uid": user.socialaccount_set.get().uid, "verified": user.emailaddress_set.get().verified}
    )


port, more_settings = sys.argv[1:]
settings.configure(**{name: value for name, value in runpy.run_path(more_settings, PROJECT).items() if name.isupper()})
application = get_wsgi_application()
urlpatterns = [path("", home), path("accounts/", include("allauth.urls"))]
call_command("migrate", verbosity=0)
make_server("127.0.0.1", int(port), application, Server).serve_forever()
