#ifndef SHOAL_SERVER_WEB_HTTP_CONNECTION_H_
#define SHOAL_SERVER_WEB_HTTP_CONNECTION_H_

#include <chrono>
#include <memory>

#include "boost/asio/ip/tcp.hpp"
#include "boost/asio/ssl/context.hpp"
#include "server/base/callback.h"
#include "server/web/http.h"

namespace shoal {

// One client of an HttpServer. It is for the thread that runs its socket's
// context.
class HttpConnection {
 public:
  using Instant = std::chrono::steady_clock::time_point;

  // `tls` may be null. It and `handler` must outlive the connection.
  static std::shared_ptr<HttpConnection> Create(
      boost::asio::ip::tcp::socket socket, boost::asio::ssl::context* tls,
      const HttpHandler& handler);

  virtual ~HttpConnection() = default;

  // Answers requests until either end closes, and then calls `closed`.
  virtual void Serve(Task closed) = 0;

  virtual void Close() = 0;

  // When it began to wait for its latest request. Instant::max() while it has a
  // PendingResponse.
  virtual Instant idle_since() const = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_WEB_HTTP_CONNECTION_H_
