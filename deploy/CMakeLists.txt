nnpss_library(deploy
  SOURCES binaries.cpp c_body.cpp c_export.cpp description.cpp dll_export.cpp dyr_export.cpp export.cpp golden.cpp import.cpp
          model_file.cpp operation_json.cpp plugin_loader.cpp replay.cpp supervision.cpp
  PUBLIC nnpss::base nnpss::infer)
target_include_directories(nnpss_deploy SYSTEM PRIVATE ${OPENSSL_INCLUDE_DIR})
target_compile_definitions(nnpss_deploy PRIVATE NNPSS_CRYPTO="${NNPSS_CRYPTO}")
nnpss_embed(deploy cigre_interface.c fmi2_interface.c)

nnpss_plugin(formats SOURCES archive_formats.cpp fmu_export.cpp onnx_export.cpp onnx_graph.cpp
  detail/node_builder.cpp detail/onnx_operators.cpp detail/onnx_reader.cpp detail/onnx_tensor.cpp
  LINKS nnpss::deploy protobuf::libprotobuf ${ONNX_PROTO_LIBRARY} ${ZIP_LIBRARY})
target_include_directories(nnpss_formats SYSTEM PRIVATE ${ONNX_INCLUDE_DIR} ${ZIP_INCLUDE_DIR})
target_compile_definitions(nnpss_formats PRIVATE ONNX_ML ONNX_NAMESPACE=onnx)
