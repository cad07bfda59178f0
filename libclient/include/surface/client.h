#pragma once

// All of libclient's core. docs/clients.md is the guide.

#include <surface/capture.h>
#include <surface/choreographer.h>
#include <surface/consumer.h>
#include <surface/injector.h>
#include <surface/session.h>
#include <surface/surface.h>
#include <surface/surface_control.h>
#include <surface/transaction.h>
