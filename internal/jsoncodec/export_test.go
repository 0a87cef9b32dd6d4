package jsoncodec

const OnJSONv2 = onJSONv2
