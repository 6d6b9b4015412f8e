"""Methods that need only NumPy: mirror-prox, Newton and Blahut-Arimoto."""
