"""What `as_policy` needs to play a trained model as it learned.

A `ModelPolicy` puts the model's wrappers around the day that is being scored, and passes what they show
through the model's frozen normaliser and frame stack to its `Predictor`.

| Module | Job |
|---|---|
| `adapt` | Decides what a model learned behind, and refuses it if that cannot be reproduced |
| `training_env` | Reads that from the environment that it learned on |
| `sb3_model` | Reads what a Stable-Baselines3 model itself remembers |
| `model_policy` | Plays the model |
| `wrapping` | Builds the environment that it learned on, around the day being scored |
| `predictor` | Calls the model, whatever its interface |
| `copies` | Copies a wrapper, with its state, to put it around another environment |
| `stages` | What vector wrappers did to observations |
| `agents` | The day as PettingZoo's wrappers and shared policies see it |
| `recorded_day` | Stands in for the environment when `act` is called by hand |

Nothing more is to be inferred here: what is not understood is refused, and `Exam` scores it.
Nothing here imports Stable-Baselines3, SuperSuit or PyTorch.
"""

USE_EXAM = "play decouplegym.eval.Exam in your own loop, behind your own wrappers"
