// Package gate holds what all HTTP routes share: who the client is, which origins may post, how
// much of a body is read, how a refusal is answered, and how an answer that is cut off ends.
package gate

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5/middleware"
	"golang.org/x/sync/semaphore"

	"routebook/registry"
)

// maxBodyBytes leaves room for the encoding of a message of the largest size.
const maxBodyBytes = registry.MaxMessageBytes * 3 / 2

// Config says whom a Gate trusts. The zero value trusts nobody.
type Config struct {
	// Proxies are the peers whose X-Forwarded-For is believed.
	Proxies []netip.Prefix
	// Origins, such as "https://lg.example.net", may post besides the server's own pages.
	Origins []string
}

// Gate guards a registry's HTTP routes.
type Gate struct {
	cfg     Config
	reg     *registry.Registry
	bodies  *budget             // the memory for request bodies
	answers *semaphore.Weighted // the lines of the messages that are being answered
}

// New returns a Gate. All routes of a server should share one.
func New(reg *registry.Registry, cfg Config) *Gate {
	return &Gate{cfg: cfg, reg: reg, bodies: newBudget(), answers: semaphore.NewWeighted(answerLines)}
}

// forwardingHeaders show that a request came through a proxy.
var forwardingHeaders = []string{
	"Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto",
	"X-Real-Ip", "True-Client-Ip", "Cf-Connecting-Ip",
}

// Sender says who sent the request.
func (g *Gate) Sender(r *http.Request) registry.Sender {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // an unreadable peer is not local
	sender := registry.Sender{Channel: registry.ByHTTP, Addr: peer.Addr().Unmap()}
	forwarded := slices.ContainsFunc(forwardingHeaders, func(name string) bool { return len(r.Header[name]) > 0 })
	// A proxy on this machine must not make the whole world local.
	sender.Local = sender.Addr.IsLoopback() && !forwarded

	if forwarded && len(g.cfg.Proxies) > 0 {
		if client := g.forwardedClient(r); client.IsValid() {
			sender.Addr = client
		}
	}
	return sender
}

// forwardedClient returns the last hop that is not one of our proxies, or the zero address.
// The peer counts as the last hop, so X-Forwarded-For is ignored if the peer is not trusted.
func (g *Gate) forwardedClient(r *http.Request) netip.Addr {
	proxies := make([]string, len(g.cfg.Proxies))
	for i, proxy := range g.cfg.Proxies {
		proxies[i] = proxy.String()
	}

	// The library offers this only as middleware, so run it around a handler that keeps the result.
	var client netip.Addr
	keepClient := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		client = middleware.GetClientIPAddr(r.Context())
	})
	findClient := middleware.ClientIPFromXFF(proxies...)
	findClient(keepClient).ServeHTTP(nil, r)
	return client
}

// Client returns the address to check against an access list. It is the zero address
// behind a proxy on this machine that is not trusted to say who its client is.
func (g *Gate) Client(r *http.Request) netip.Addr {
	s := g.Sender(r)
	if s.Addr.IsLoopback() && !s.Local {
		return netip.Addr{}
	}
	return s.Addr
}

// SameOrigin refuses a request that another site's page made a browser send.
func (g *Gate) SameOrigin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if origin := r.Header.Get("Origin"); origin != "" && !g.allows(origin, r) {
			http.Error(w, "Access denied for syncupdates", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (g *Gate) allows(origin string, r *http.Request) bool {
	// Only a browser sets Sec-Fetch-Site, and it stays true behind a proxy that rewrites Host.
	if r.Header.Get("Sec-Fetch-Site") == "same-origin" || slices.Contains(g.cfg.Origins, strings.ToLower(origin)) {
		return true
	}
	u, err := url.Parse(origin)
	return err == nil && u.Host != "" && strings.EqualFold(u.Host, r.Host)
}

// WithBody reads the whole body and calls handle with it, or answers with the
// reason why not. Nothing is ever done with part of a body.
func (g *Gate) WithBody(w http.ResponseWriter, r *http.Request, handle func(body []byte)) {
	if r.ContentLength > maxBodyBytes {
		refuseTooLarge(w)
		return
	}
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		http.Error(w, "A compressed request is not supported.", http.StatusUnsupportedMediaType)
		return
	}

	memory := share{budget: g.bodies}
	defer memory.release()
	body, err := memory.read(r.Context(), http.MaxBytesReader(w, r.Body, maxBodyBytes))
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case tooLarge:
		refuseTooLarge(w)
	case errors.Is(err, errBusy):
		refusal := busy(w)
		http.Error(w, refusal.Text, refusal.Status)
	case err != nil:
		http.Error(w, "The request's body could not be read to its end. Nothing was changed.", http.StatusBadRequest)
	default:
		handle(body)
	}
}

func refuseTooLarge(w http.ResponseWriter) {
	const text = "The request is too large: a message may have %d bytes. Nothing was changed."
	http.Error(w, fmt.Sprintf(text, registry.MaxMessageBytes), http.StatusRequestEntityTooLarge)
}

// Refusal is why a submission got no Report.
type Refusal struct {
	Status int
	Text   string
	// OutcomeUnknown is set if the message may have been applied. Otherwise nothing was changed.
	OutcomeUnknown bool
}

// busy asks the client to try again later, and returns the refusal to write.
func busy(w http.ResponseWriter) Refusal {
	w.Header().Set("Retry-After", "30")
	return Refusal{
		Status: http.StatusServiceUnavailable,
		Text:   "The server is busy with other large messages. Nothing was changed; try again.",
	}
}

// Submit passes a submission on in the client's name. If there is no report, it
// sets the headers that go with the refusal, and the caller writes it.
func (g *Gate) Submit(w http.ResponseWriter, r *http.Request, sub registry.Submission) (*registry.Report, Refusal) {
	sub.From = g.Sender(r)
	w.Header().Set("Cache-Control", "no-store")
	if !g.reserveAnswer(r.Context(), sub) {
		return nil, busy(w)
	}
	report, err := g.reg.Submit(r.Context(), sub)
	if limited, ok := errors.AsType[*registry.LimitedError](err); ok {
		w.Header().Set("Retry-After", strconv.Itoa(int(limited.Wait.Seconds())))
		const text = "Too many wrong passwords came from this address. Nothing was changed; try again in %s."
		return nil, Refusal{Status: http.StatusTooManyRequests, Text: fmt.Sprintf(text, limited.Wait)}
	}
	if errors.Is(err, registry.ErrOutcomeUnknown) {
		g.reg.Log().Error("the outcome of a submission is unknown", "from", sub.From.String(), "error", err)
		return nil, Refusal{
			Status: http.StatusInternalServerError,
			Text: "Internal software error: the message may or may not have been applied. " +
				"Query the objects before you send it again.",
			OutcomeUnknown: true,
		}
	}
	if err != nil {
		if r.Context().Err() == nil {
			g.reg.Log().Error("submission failed", "from", sub.From.String(), "error", err)
		}
		return nil, Refusal{
			Status: http.StatusInternalServerError,
			Text:   "Internal software error: the message was not processed. Send it again later.",
		}
	}
	return report, Refusal{}
}
