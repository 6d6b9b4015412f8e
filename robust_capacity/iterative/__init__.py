"""Methods that need no conic solver: mirror-prox, Newton and Blahut-Arimoto.

Uses solving and the layers below, and never `conic`.
"""
