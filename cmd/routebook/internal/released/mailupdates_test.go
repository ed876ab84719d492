package released

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"testing"
	"time"

	"routebook/auth"
	"routebook/mailupdates"
	"routebook/registry"
)

// Functions
var _ func(context.Context, *registry.Registry, mailupdates.Config, mailupdates.Transport) error = mailupdates.Deliver
var _ func(string) (*mailupdates.Maildir, error) = mailupdates.NewMaildir
var _ func(string) (mailupdates.Address, error) = mailupdates.ParseAddress
var _ func(context.Context, *registry.Registry, mailupdates.Config) error = mailupdates.Process
var _ func(context.Context, *registry.Registry, mailupdates.Config, *string, io.Reader) error = mailupdates.Receive
var _ func(
	context.Context, *registry.Registry, mailupdates.Config, mailupdates.Protocol, net.Listener, *tls.Config,
) error = mailupdates.Serve

// mailupdates.Address
var _ = (*string)(new(mailupdates.Address))

// mailupdates.Config
var _ = mailupdates.Config{}
var _ *mailupdates.Address = &new(mailupdates.Config).Address
var _ *string = &new(mailupdates.Config).Hostname
var _ *int = &new(mailupdates.Config).MaxSize
var _ *int = &new(mailupdates.Config).MaxQueue
var _ *time.Duration = &new(mailupdates.Config).Timeout
var _ *time.Duration = &new(mailupdates.Config).Retry
var _ *time.Duration = &new(mailupdates.Config).GiveUp
var _ *int = &new(mailupdates.Config).RepliesPerDay
var _ *int = &new(mailupdates.Config).NoticesPerHour
var _ = isComparable[mailupdates.Config]

// mailupdates.Maildir
var _ = mailupdates.Maildir{}
var _ = isComparable[mailupdates.Maildir]

// mailupdates.Protocol
var _ = (*string)(new(mailupdates.Protocol))

// mailupdates.Relay
var _ = mailupdates.Relay{}
var _ *string = &new(mailupdates.Relay).Address
var _ *mailupdates.TLSMode = &new(mailupdates.Relay).TLS
var _ **x509.CertPool = &new(mailupdates.Relay).Roots
var _ *string = &new(mailupdates.Relay).User
var _ *auth.Password = &new(mailupdates.Relay).Password
var _ = isComparable[mailupdates.Relay]

// mailupdates.TLSMode
var _ = (*string)(new(mailupdates.TLSMode))

// mailupdates.Transport
var _ mailupdates.Transport = nil
var _ mailupdates.Transport = new(mailupdates.Maildir)
var _ mailupdates.Transport = *new(mailupdates.Relay)

// Constants
const _ mailupdates.Protocol = mailupdates.LMTP
const _ mailupdates.Protocol = mailupdates.SMTP
const _ mailupdates.TLSMode = mailupdates.TLSAuto
const _ mailupdates.TLSMode = mailupdates.TLSImplicit
const _ mailupdates.TLSMode = mailupdates.TLSNone
const _ mailupdates.TLSMode = mailupdates.TLSStart

func TestConstantsOfMailupdatesKeepTheirValues(t *testing.T) {
	hasValue(t, mailupdates.LMTP, "lmtp")
	hasValue(t, mailupdates.SMTP, "smtp")
	hasValue(t, mailupdates.TLSAuto, "auto")
	hasValue(t, mailupdates.TLSImplicit, "implicit")
	hasValue(t, mailupdates.TLSNone, "none")
	hasValue(t, mailupdates.TLSStart, "starttls")
}
