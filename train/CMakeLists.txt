nnpss_library(train SOURCES fit.cpp imitate.cpp policy.cpp policy_loss.cpp shifter.cpp ssnn.cpp tuner.cpp
  PUBLIC nnpss::datasets nnpss::models
  PRIVATE ${CMAKE_DL_LIBS})

# LibTorch takes most of a second to load, so it sits in a plug-in that only training opens.
add_library(nnpss_torch MODULE torch_backend.cpp torch_learner.cpp)
nnpss_configure(nnpss_torch)
target_link_libraries(nnpss_torch PRIVATE nnpss::models_torch)
target_compile_definitions(nnpss_train PRIVATE NNPSS_TORCH_PLUGIN="$<TARGET_FILE_NAME:nnpss_torch>")
