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

// maxRecipients is the least that RFC 5321 section 4.5.3.1.8 allows. All of them are us.
const maxRecipients = 100

// Serve queues the mail that arrives on l until ctx ends, and then lets mail in
// transit finish. If secure is not nil, it offers STARTTLS.
func Serve(ctx context.Context, reg *registry.Registry, cfg Config, protocol Protocol, l net.Listener, secure *tls.Config) error {
	cfg = cfg.withDefaults()
	srv := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) {
		conn := c.Conn()
		if t, ok := conn.(*tls.Conn); ok {
			conn = t.NetConn()
		}
		// A mail that was read whole is queued and acknowledged even while the server stops.
		return &session{ctx: context.WithoutCancel(ctx), reg: reg, cfg: cfg, conn: conn.(*meteredConn)}, nil
	}))
	srv.Domain, srv.LMTP, srv.TLSConfig, srv.EnableSMTPUTF8 = cfg.Hostname, protocol == LMTP, secure, true
	srv.ReadTimeout, srv.WriteTimeout, srv.MaxRecipients = cfg.Timeout, cfg.Timeout, maxRecipients
	srv.ErrorLog = slog.NewLogLogger(reg.Log().Handler(), slog.LevelDebug)
	// The library refuses a message of exactly its limit, and applies its line limit to
	// messages too. meteredConn bounds lines instead.
	srv.MaxMessageBytes, srv.MaxLineLength = int64(cfg.MaxSize)+1, 0

	defer context.AfterFunc(ctx, func() { _ = l.Close() })()
	err := srv.Serve(&meteredListener{Listener: l, stop: ctx, mailTime: 2 * cfg.Timeout, memory: semaphore.NewWeighted(maxBuffered)})
	if ctx.Err() == nil {
		return err
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	_ = srv.Shutdown(drain) // whoever is cut off has no 250, and will come again
	return nil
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
	if a, _ := addressOf(to); !a.equals(s.cfg.Address) {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "No such mailbox, and no relaying"}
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
		return &smtp.SMTPError{Code: 452, EnhancedCode: smtp.EnhancedCode{4, 3, 1}, Message: "The queue is full, try again later"}
	case errors.Is(err, registry.ErrOutcomeUnknown): // a mail that comes twice is better than one that is lost
		s.reg.Log().Error("mail perhaps not queued", "client", s.conn.RemoteAddr(), "error", err)
		const text = "The mail may not have been queued, try again later"
		return &smtp.SMTPError{Code: 451, EnhancedCode: smtp.EnhancedCode{4, 3, 0}, Message: text}
	default:
		s.reg.Log().Warn("mail not queued", "client", s.conn.RemoteAddr(), "error", err)
		return &smtp.SMTPError{Code: 451, EnhancedCode: smtp.EnhancedCode{4, 3, 0}, Message: "The mail was not queued, try again later"}
	}
}

func (s *session) Reset() { s.conn.enter(idle) }

func (s *session) Logout() error { return nil }
