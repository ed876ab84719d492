package configfile

import (
	"net"
	"strings"

	"routebook/auth"
	"routebook/mailupdates"
	"routebook/registry"
)

// Mail is the [mail] section.
type Mail struct {
	mailupdates.Config
	Listen, LMTP, LMTPSocket string
	TLS                      KeyPair
	Relay                    mailupdates.Relay
	RelayCA                  string
}

func readMail(t *table) Mail {
	c := Mail{
		Listen:     t.hostPort("listen", "127.0.0.1:2525"),
		TLS:        readKeyPair(t),
		LMTP:       t.hostPort("lmtp", ""),
		LMTPSocket: t.filePath("lmtp_socket"),
		Config: mailupdates.Config{
			Address:        parsed(t, "address", "auto-dbm@example.net", mailupdates.ParseAddress),
			Hostname:       t.text("hostname"),
			MaxSize:        t.number("max_size"),
			MaxQueue:       t.number("max_queue"),
			Timeout:        t.duration("timeout", 0),
			Retry:          t.duration("retry", 0),
			GiveUp:         t.duration("give_up", 0),
			RepliesPerDay:  t.number("replies_per_day"),
			NoticesPerHour: t.number("notices_per_hour"),
		},
		Relay: mailupdates.Relay{
			Address: t.hostPort("relay", ""),
			TLS: choice(t, "relay_tls",
				mailupdates.TLSAuto, mailupdates.TLSStart, mailupdates.TLSImplicit, mailupdates.TLSNone),
			User:     t.text("relay_user"),
			Password: auth.Password(t.text("relay_password")),
		},
		RelayCA: t.filePath("relay_ca"),
	}
	checkMail(t, c)
	return c
}

func checkMail(t *table, c Mail) {
	notVisibleASCII := func(r rune) bool { return r <= ' ' || r > '~' }
	if strings.ContainsFunc(c.Hostname, notVisibleASCII) {
		t.fail("hostname", "%q is not a host name", c.Hostname)
	}
	if c.MaxSize > registry.MaxMessageBytes {
		t.fail("max_size", "must be at most %d", registry.MaxMessageBytes)
	}
	if (c.Relay.User == "") != (c.Relay.Password == "") {
		t.fail("relay_user", "relay_user and relay_password go together")
	}
	host, _, _ := net.SplitHostPort(c.Relay.Address)
	remote := host != "" && host != "localhost" && !net.ParseIP(host).IsLoopback()
	if remote && c.Relay.User != "" && c.Relay.TLS == mailupdates.TLSNone {
		t.fail("relay_tls", "a password goes without TLS only to loopback")
	}
}
