"""Why something was not done. A refusal changes nothing, and its text is for the person who asked."""


class Refusal(Exception):
    status = 400


class BadInput(Refusal):
    pass


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class TooMany(Refusal):
    status = 429


class Unavailable(Refusal):
    status = 503
