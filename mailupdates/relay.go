package mailupdates

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"routebook/auth"
	"routebook/registry"
)

const dialTimeout = 30 * time.Second

// TLSMode says how the way to a Relay is secured.
type TLSMode string

// The modes. No mode falls back to plain text, and each checks the certificate.
const (
	TLSAuto     TLSMode = "auto" // TLSImplicit on port 465, otherwise TLSNone to loopback and TLSStart elsewhere
	TLSStart    TLSMode = "starttls"
	TLSImplicit TLSMode = "implicit"
	TLSNone     TLSMode = "none"
)

// Relay is a Transport to a mail server.
type Relay struct {
	// Address is its host and port.
	Address string
	// TLS is TLSAuto if empty.
	TLS TLSMode
	// Roots is nil for the system's certificate authorities.
	Roots *x509.CertPool
	// User is empty for no authentication.
	User     string
	Password auth.Password
}

func (Relay) resume(context.Context, *registry.Registry) error { return nil }

func (r Relay) carry(ctx context.Context, c *courier, parcels []parcel) error {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", r.Address)
	if err != nil {
		return c.stranded(parcels, err)
	}
	defer conn.Close()
	// Until a letter is on its way, nothing is lost by hanging up.
	greeting, cancel := context.WithTimeout(ctx, c.cfg.Timeout)
	defer cancel()
	keep := context.AfterFunc(greeting, func() { _ = conn.Close() })
	client, err := r.greet(conn, c.cfg)
	if keep(); err != nil {
		return c.stranded(parcels, fmt.Errorf("relay %s: %w", r.Address, err))
	}
	defer context.AfterFunc(ctx, func() { time.AfterFunc(drainTime, func() { _ = conn.Close() }) })()
	for i, p := range parcels {
		if ctx.Err() != nil {
			break
		}
		// The library sets no deadline while it writes a message.
		watchdog := time.AfterFunc(2*c.cfg.Timeout, func() { _ = conn.Close() })
		refusal, err := send(client, p)
		switch watchdog.Stop(); {
		case err != nil:
			// It may be this letter that the relay chokes on, so the others get a connection of their own.
			return c.stranded(parcels[i:i+1], fmt.Errorf("relay %s: %w", r.Address, err))
		case refusal != nil:
			c.failed(p, refusal, !refusal.Temporary())
		default:
			c.done(p)
		}
		// At once, so that a crash repeats this one letter at most.
		if err := c.settle(ctx); err != nil {
			return err
		}
		if refusal != nil {
			if err := client.Reset(); err != nil {
				return fmt.Errorf("relay %s: %w", r.Address, err)
			}
		}
	}
	_ = client.Quit() // the letters have been accepted
	return nil
}

func (r Relay) greet(conn net.Conn, cfg Config) (client *smtp.Client, err error) {
	host, port, _ := net.SplitHostPort(r.Address)
	peer, _ := conn.RemoteAddr().(*net.TCPAddr)
	loopback, automatic := peer != nil && peer.IP.IsLoopback(), r.TLS == "" || r.TLS == TLSAuto
	secure := &tls.Config{ServerName: host, RootCAs: r.Roots, MinVersion: tls.VersionTLS12}
	switch {
	case r.TLS == TLSImplicit || automatic && port == "465":
		client = smtp.NewClient(tls.Client(conn, secure))
	case r.TLS == TLSStart || automatic && !loopback:
		if client, err = smtp.NewClientStartTLS(conn, secure); err != nil {
			return nil, err
		}
	case r.User != "" && !loopback:
		return nil, errors.New("credentials are not sent without TLS")
	default:
		client = smtp.NewClient(conn)
	}
	client.CommandTimeout, client.SubmissionTimeout = cfg.Timeout, cfg.Timeout
	if err := client.Hello(cfg.Hostname); err != nil || r.User == "" {
		return client, err
	}
	if !client.SupportsAuth(sasl.Plain) && client.SupportsAuth(sasl.Login) {
		return client, client.Auth(sasl.NewLoginClient(r.User, string(r.Password)))
	}
	return client, client.Auth(sasl.NewPlainClient("", r.User, string(r.Password)))
}

// send returns the relay's refusal of this letter, or an error that is not about the letter.
func send(client *smtp.Client, p parcel) (refusal *smtp.SMTPError, err error) {
	eightBit, _ := client.Extension("8BITMIME")
	message, err := p.compose(eightBit)
	if err != nil {
		return nil, err
	}
	if err := client.Mail(string(p.from), nil); err != nil {
		return nil, err
	}
	if err = client.Rcpt(string(p.to), nil); err == nil {
		var data *smtp.DataCommand
		if data, err = client.Data(); err == nil {
			if _, err = data.Write(message); err == nil {
				err = data.Close()
			}
		}
	}
	// 421 closes the connection, and 530 asks for authentication (RFC 4954 section 6).
	if refusal, ok := errors.AsType[*smtp.SMTPError](err); ok && refusal.Code != 421 && refusal.Code != 530 {
		return refusal, nil
	}
	return nil, err
}
