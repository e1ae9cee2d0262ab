nnpss_library(deploy
  SOURCES c_body.cpp c_export.cpp description.cpp dyr_export.cpp export.cpp fmu_export.cpp golden.cpp model_file.cpp
          onnx_export.cpp onnx_graph.cpp operation_json.cpp replay.cpp
  PUBLIC nnpss::base nnpss::infer
  PRIVATE OpenSSL::Crypto protobuf::libprotobuf ${ONNX_PROTO_LIBRARY} ${ZIP_LIBRARY})
target_include_directories(nnpss_deploy SYSTEM PRIVATE ${ONNX_INCLUDE_DIR} ${ZIP_INCLUDE_DIR})
target_compile_definitions(nnpss_deploy PRIVATE ONNX_ML ONNX_NAMESPACE=onnx)
nnpss_embed(deploy fmi2_interface.c)
