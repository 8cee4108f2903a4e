"""What users hand in, checked and turned into the arrays of floats that the kernels take.

The kernels check nothing, so every front end passes its input through here before the model
changes. An error names the feature and the row, and says how to mend them.

- `validation.py` checks values, points and weights.
- `columns.py` names the features, among them the items of a vector.
- `frames.py` reads a data frame, and matches its columns with the features that a model knows.
- `categories.py` gives codes to the values of features that are not numbers.
- `coordinates.py` tells the latitude and the longitude by their names.
- `initial.py` reads the option `init`, in any of its forms.
"""
