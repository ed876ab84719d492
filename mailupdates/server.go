package mailupdates

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync/atomic"

	"github.com/emersion/go-smtp"
	"golang.org/x/sync/semaphore"

	"routebook/registry"
)

// Protocol is what a listener speaks.
type Protocol string

// The protocols.
const (
	SMTP Protocol = "smtp"
	LMTP Protocol = "lmtp"
)

// maxRecipients is the lowest limit that RFC 5321 section 4.5.3.1.8 allows. Only our own address is accepted anyway.
const maxRecipients = 100

// Serve queues the mail that arrives on l until ctx ends, and then lets mail in
// transit finish. If secure is not nil, it offers STARTTLS.
func Serve(
	ctx context.Context, reg *registry.Registry, cfg Config, protocol Protocol, l net.Listener, secure *tls.Config,
) error {
	cfg = cfg.withDefaults()
	// A mail that was read whole is queued and acknowledged even while the server stops.
	server := newSMTPServer(context.WithoutCancel(ctx), reg, cfg)
	server.LMTP = protocol == LMTP
	server.TLSConfig = secure

	cancelClose := context.AfterFunc(ctx, func() { _ = l.Close() })
	defer cancelClose()
	err := server.Serve(&meteredListener{
		Listener: l,
		stop:     ctx,
		memory:   semaphore.NewWeighted(maxBuffered),
		mailTime: 2 * cfg.Timeout,
	})
	if ctx.Err() == nil {
		return err
	}

	drainCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	_ = server.Shutdown(drainCtx) // a client that is cut off has had no 250, and will send again
	return nil
}

// newSMTPServer returns a server for the connections of a meteredListener. Its sessions queue mail under ctx.
func newSMTPServer(ctx context.Context, reg *registry.Registry, cfg Config) *smtp.Server {
	newSession := func(c *smtp.Conn) (smtp.Session, error) {
		conn := c.Conn()
		if tlsConn, ok := conn.(*tls.Conn); ok {
			conn = tlsConn.NetConn()
		}
		return &session{ctx: ctx, reg: reg, cfg: cfg, conn: conn.(*meteredConn)}, nil
	}

	server := smtp.NewServer(smtp.BackendFunc(newSession))
	server.Domain = cfg.Hostname
	server.EnableSMTPUTF8 = true
	server.ReadTimeout = cfg.Timeout
	server.WriteTimeout = cfg.Timeout
	server.MaxRecipients = maxRecipients
	server.ErrorLog = slog.NewLogLogger(reg.Log().Handler(), slog.LevelDebug)
	// The library refuses a message of exactly its limit.
	server.MaxMessageBytes = int64(cfg.MaxSize) + 1
	// The library would apply its line limit to messages too. meteredConn bounds lines instead.
	server.MaxLineLength = 0
	return server
}

// session is one client's dialogue.
type session struct {
	ctx  context.Context
	reg  *registry.Registry
	cfg  Config
	conn *meteredConn

	sender atomic.Pointer[string] // with BDAT, Data runs on a goroutine of its own
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	s.sender.Store(&from)
	s.conn.enter(receiving)
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if recipient, _ := addressOf(to); !recipient.equals(s.cfg.Address) {
		return smtpError(550, smtp.EnhancedCode{5, 1, 1}, "No such mailbox, and no relaying")
	}
	return nil
}

func (s *session) Data(r io.Reader) error {
	id, err := receive(s.ctx, s.reg, s.cfg, s.sender.Load(), r)
	switch {
	case err == nil:
		s.reg.Log().Debug("mail queued", "mail", id, "client", s.conn.RemoteAddr())
		return nil
	case errors.Is(err, errTooLarge):
		// The library skips the rest of DATA. Between BDAT chunks it reads commands, which must stay bounded.
		if _, chunked := r.(*io.PipeReader); !chunked {
			s.conn.enter(discarding)
		}
		return smtp.ErrDataTooLarge
	case errors.Is(err, registry.ErrInboxFull):
		s.reg.Log().Warn("mail turned away for now", "error", err)
		return smtpError(452, smtp.EnhancedCode{4, 3, 1}, "The queue is full, try again later")
	case errors.Is(err, registry.ErrOutcomeUnknown): // a mail that comes twice is better than one that is lost
		s.reg.Log().Error("mail perhaps not queued", "client", s.conn.RemoteAddr(), "error", err)
		return smtpError(451, smtp.EnhancedCode{4, 3, 0}, "The mail may not have been queued, try again later")
	default:
		s.reg.Log().Warn("mail not queued", "client", s.conn.RemoteAddr(), "error", err)
		return smtpError(451, smtp.EnhancedCode{4, 3, 0}, "The mail was not queued, try again later")
	}
}

func (s *session) Reset() { s.conn.enter(idle) }

func (s *session) Logout() error { return nil }

func smtpError(code int, enhanced smtp.EnhancedCode, message string) error {
	return &smtp.SMTPError{Code: code, EnhancedCode: enhanced, Message: message}
}
