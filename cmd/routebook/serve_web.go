package main

import "routebook/registry/web"

func (s *server) wireWeb() error {
	web.Mount(s.router, s.reg, s.gate)
	return nil
}
