package fromirrd

import (
	"net"
	"slices"
	"strconv"
	"strings"
)

// This file converts the listeners, mail and the log.

// anyIPv4 is an interface on which IRRd takes only IPv4, and routebook IPv6 too.
const anyIPv4 = "0.0.0.0"

func hostPort(host string, port int) string {
	return net.JoinHostPort(strings.Trim(host, "[]"), strconv.Itoa(port))
}

func (c *conversion) convertHTTP() {
	http := c.root.get("server", "http")
	host := http.get("interface").text("127.0.0.1")
	c.out.section("[http]")
	c.out.text("listen", hostPort(host, http.get("port").number(8000)))
	if host == anyIPv4 {
		http.get("interface").note(mustAct, "routebook takes IPv6 clients on this address too; "+
			"to keep them out, give [http] listen one of the machine's own addresses")
	}
	c.out.comment("A proxy on this machine must send X-Forwarded-For, or all its clients count as local.")
	c.out.list("trusted_proxies", trustedProxies(http.get("forwarded_allowed_ips")))

	status := http.get("status_access_list")
	c.out.section("[metrics]")
	c.out.list("allow", c.accessList(status))
	status.note(differs, "clients on this machine can always read the status and the metrics")
}

func trustedProxies(s *setting) []string {
	loopback := []string{"127.0.0.1", "::1"}
	if s.node == nil {
		return loopback
	}
	items := strings.FieldsFunc(strings.Join(s.list(), ","), func(r rune) bool { return r == ',' || r == ' ' })
	if slices.Contains(items, "*") {
		s.note(mustAct, `"*" would let any client claim any address; list your proxies in [http] trusted_proxies`)
		return loopback
	}
	for i, item := range items {
		// IRRd's web server may see a proxy under its IPv4-mapped address. routebook never does.
		if unmapped, _ := strings.CutPrefix(item, "::ffff:"); strings.Contains(unmapped, ".") {
			items[i] = unmapped
		}
	}
	return slices.Compact(prefixesOf(s, items))
}

func (c *conversion) convertWhois() {
	whois := c.root.get("server", "whois")
	host := whois.get("interface").text("::")
	port := whois.get("port").number(43)
	allow := c.accessList(whois.get("access_list"))
	if len(allow) == 0 && host == anyIPv4 {
		allow = []string{"0.0.0.0/0"}
	}

	c.out.section("[whois]")
	c.out.text("listen", hostPort(host, port))
	c.out.comment("If not empty, the only clients that may connect.")
	c.out.list("allow", allow)
	if port > 0 && port < 1024 {
		whois.get("port").note(differs, "port %d needs CAP_NET_BIND_SERVICE, which the packaged service has", port)
	}
}

func (c *conversion) convertMail() {
	email := c.root.get("email")
	c.out.section("[mail]")
	c.out.comment("IRRd had no SMTP listener.")
	c.out.text("listen", "")
	from := email.get("from")
	if address := from.text(""); address != "" {
		c.out.text("address", address)
	}
	from.note(mustAct, `where mail was piped to irrd_submit_email, pipe it to "routebook mail"`)

	smtp := email.get("smtp")
	relay := smtp.text("")
	if _, _, err := net.SplitHostPort(relay); err != nil && relay != "" {
		relay = hostPort(relay, 25)
	}
	recipient := email.get("recipient_override")
	if recipient.text("") != "" {
		const kept = `[mail] relay is left empty, so all mail stays in the Maildir "outbox"`
		recipient.note(noEquivalent, kept)
		smtp.noteIfGiven(differs, "because of email.recipient_override, "+kept)
		relay = ""
	}
	c.out.text("relay", relay)
	if relay != "" {
		c.out.comment(`IRRd sent its mail without TLS. "auto" uses it for a relay on another machine.`)
		c.out.text("relay_tls", "none")
		smtp.note(mustAct, "for a rehearsal, empty [mail] relay, or real maintainers get its mail")
	}
}

func (c *conversion) convertLog() {
	level := c.root.get("log", "level").choice("info", "debug", "info", "warning", "error", "critical")
	switch level {
	case "warning":
		level = "warn"
	case "critical":
		level = "error"
	}
	c.out.section("[log]")
	c.out.text("level", level)
}
