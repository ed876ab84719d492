package main

import (
	"routebook/registry/graphql"
	"routebook/registry/web"
)

func (s *server) wireWeb() error {
	web.MountWith(s.router, s.reg, s.gate, web.Options{MayReadJournal: s.publisher.MayReadJournal})
	return graphql.Mount(s.router, graphql.Parts{Registry: s.reg, Gate: s.gate, Publisher: s.publisher, Whois: s.whois})
}
