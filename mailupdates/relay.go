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

// TLSMode says how the connection to a Relay is secured.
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

func (r Relay) send(ctx context.Context, d *deliverer, letters []addressedLetter) error {
	dialer := net.Dialer{Timeout: dialTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", r.Address)
	if err != nil {
		return d.postpone(letters, err)
	}
	defer conn.Close()
	hangUp := func() { _ = conn.Close() }

	// Until a letter is on its way, nothing is lost by hanging up as soon as ctx ends.
	greetCtx, cancel := context.WithTimeout(ctx, d.cfg.Timeout)
	defer cancel()
	cancelHangUp := context.AfterFunc(greetCtx, hangUp)
	client, err := r.greet(conn, d.cfg)
	cancelHangUp()
	if err != nil {
		return d.postpone(letters, r.wrapError(err))
	}

	// From here on, a letter in transit gets drainTime to finish.
	cancelDrain := context.AfterFunc(ctx, func() {
		time.AfterFunc(drainTime, hangUp)
	})
	defer cancelDrain()
	for _, letter := range letters {
		if ctx.Err() != nil {
			break
		}
		if err := r.sendOne(ctx, d, client, letter, hangUp); err != nil {
			return err
		}
	}
	_ = client.Quit() // the letters have been accepted
	return nil
}

// sendOne sends a letter and records the result. After an error the connection is not to be used again.
func (r Relay) sendOne(
	ctx context.Context, d *deliverer, client *smtp.Client, letter addressedLetter, hangUp func(),
) error {
	// The library sets no deadline while it writes a message.
	watchdog := time.AfterFunc(2*d.cfg.Timeout, hangUp)
	refusal, err := transmit(client, letter)
	watchdog.Stop()

	switch {
	case err != nil:
		// This letter may be the cause. Only it is postponed, and the others get a new connection.
		return d.postpone([]addressedLetter{letter}, r.wrapError(err))
	case refusal != nil:
		d.markFailed(letter, refusal, !refusal.Temporary())
	default:
		d.markDone(letter)
	}
	// Save the result at once, so that a crash repeats this one letter at most.
	if err := d.saveResults(ctx); err != nil {
		return err
	}

	if refusal != nil {
		if err := client.Reset(); err != nil {
			return r.wrapError(err)
		}
	}
	return nil
}

func (r Relay) wrapError(err error) error { return fmt.Errorf("relay %s: %w", r.Address, err) }

// greet secures the connection, says hello, and logs in if there is a user.
func (r Relay) greet(conn net.Conn, cfg Config) (*smtp.Client, error) {
	client, err := r.newClient(conn)
	if err != nil {
		return nil, err
	}
	client.CommandTimeout = cfg.Timeout
	client.SubmissionTimeout = cfg.Timeout
	if err := client.Hello(cfg.Hostname); err != nil {
		return client, err
	}

	if r.User == "" {
		return client, nil
	}
	if !client.SupportsAuth(sasl.Plain) && client.SupportsAuth(sasl.Login) {
		return client, client.Auth(sasl.NewLoginClient(r.User, string(r.Password)))
	}
	return client, client.Auth(sasl.NewPlainClient("", r.User, string(r.Password)))
}

// newClient starts an SMTP client on conn, with the TLS that the mode asks for.
func (r Relay) newClient(conn net.Conn) (*smtp.Client, error) {
	host, port, _ := net.SplitHostPort(r.Address)
	peer, _ := conn.RemoteAddr().(*net.TCPAddr)
	loopback := peer != nil && peer.IP.IsLoopback()
	automatic := r.TLS == "" || r.TLS == TLSAuto
	tlsConfig := &tls.Config{ServerName: host, RootCAs: r.Roots, MinVersion: tls.VersionTLS12}

	switch {
	case r.TLS == TLSImplicit, automatic && port == "465":
		return smtp.NewClient(tls.Client(conn, tlsConfig)), nil
	case r.TLS == TLSStart, automatic && !loopback:
		return smtp.NewClientStartTLS(conn, tlsConfig)
	case r.User != "" && !loopback:
		return nil, errors.New("credentials are not sent without TLS")
	default:
		return smtp.NewClient(conn), nil
	}
}

// transmit runs one SMTP transaction. It returns the relay's refusal of this letter,
// or an error that is not about the letter.
func transmit(client *smtp.Client, letter addressedLetter) (refusal *smtp.SMTPError, err error) {
	allow8Bit, _ := client.Extension("8BITMIME")
	message, err := letter.compose(allow8Bit)
	if err != nil {
		return nil, err
	}
	if err := client.Mail(string(letter.from), nil); err != nil {
		return nil, err
	}

	err = sendRecipientAndData(client, letter.to, message)
	reply, isReply := errors.AsType[*smtp.SMTPError](err)
	// 421 closes the connection, and 530 asks for authentication (RFC 4954 section 6).
	if isReply && reply.Code != 421 && reply.Code != 530 {
		return reply, nil
	}
	return nil, err
}

func sendRecipientAndData(client *smtp.Client, to Address, message []byte) error {
	if err := client.Rcpt(string(to), nil); err != nil {
		return err
	}
	data, err := client.Data()
	if err != nil {
		return err
	}
	if _, err := data.Write(message); err != nil {
		return err
	}
	return data.Close()
}
