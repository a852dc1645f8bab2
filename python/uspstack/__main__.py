from .cli.main import uspstack

uspstack()
