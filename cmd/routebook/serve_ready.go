package main

import (
	"net/http"
	"strings"
)

// ready answers as health does, once every mirror and the ROAs have loaded. Until then it names what is missing.
func (s *server) ready(w http.ResponseWriter, r *http.Request) {
	if missing := s.reg.NotReady(); len(missing) > 0 {
		http.Error(w, strings.Join(missing, "\n"), http.StatusServiceUnavailable)
		return
	}
	s.health(w, r)
}
