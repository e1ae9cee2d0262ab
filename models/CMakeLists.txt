nnpss_library(models SOURCES auto_tuner.cpp frequency_shifter.cpp policy.cpp sine_shifter.cpp PUBLIC nnpss::base nnpss::infer)

# Only the training plug-in links this.
nnpss_library(models_torch SOURCES perceptron.cpp PUBLIC nnpss::base nnpss::infer torch)
