// Package proxy stands between an application and its MySQL server, and holds each statement and each reply
// until it is told to let them go.
//
// It relays packets, so logins, prepared statements and character sets are the application's own. It reads them
// only as far as it takes to know where a reply ends, and to show statements and rows as text.
package proxy

import (
	"context"
	"crypto/tls"
	"net"
	"sync"

	"github.com/isocheck/isocheck/internal/sqltext"
)

// Server is where connections are relayed to.
type Server struct {
	Network, Address string
	// TLS is used if the server offers it. With NeedsTLS there is no connection without.
	TLS      *tls.Config
	NeedsTLS bool
}

// Proxy is a listener with its connections.
type Proxy struct {
	// Arrived gives each statement that the application sends, and Answered each that has been let go and has ended.
	Arrived, Answered chan *Statement

	server   Server
	listener net.Listener
	ctx      context.Context // ends with the proxy
	stop     context.CancelFunc
	conns    sync.WaitGroup
}

// Statement is one that the proxy holds.
type Statement struct {
	Conn    *Conn
	SQL     string // with the values of its parameters written in
	Outline *sqltext.Statement
	// Implied marks the rollback for a client that has left in mid-transaction.
	Implied bool
	// Answer is set once the statement has come from Answered.
	Answer Answer

	order   chan Order
	deliver chan struct{}
}

// Order says how to send a statement.
type Order struct {
	// Before are statements to run on its connection first.
	Before []string
	// Rewrite, if not nil, gives the SQL to send instead.
	Rewrite func(sql string) string
}

func (o Order) rewritten(sql string) string {
	if o.Rewrite == nil {
		return sql
	}
	return o.Rewrite(sql)
}

// Send lets the statement go to the server.
func (s *Statement) Send(o Order) { s.order <- o }

// Deliver lets its reply go to the application.
func (s *Statement) Deliver() { close(s.deliver) }

// Listen starts a proxy at an address.
func Listen(address string, server Server) (*Proxy, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	p := &Proxy{Arrived: make(chan *Statement), Answered: make(chan *Statement), server: server, listener: listener}
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.conns.Go(p.accept)
	return p, nil
}

// Address returns where the proxy listens.
func (p *Proxy) Address() *net.TCPAddr { return p.listener.Addr().(*net.TCPAddr) }

// Close ends every connection, whereupon the server rolls back what is open.
func (p *Proxy) Close() {
	p.stop()
	_ = p.listener.Close()
	p.conns.Wait()
}

func (p *Proxy) accept() {
	for {
		client, err := p.listener.Accept()
		if err != nil {
			return
		}
		p.conns.Go(func() { p.connect(client) })
	}
}

func (p *Proxy) connect(client net.Conn) {
	ctx, hangUp := context.WithCancel(p.ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = client.Close() })
	server, err := new(net.Dialer).DialContext(ctx, p.server.Network, p.server.Address)
	if err != nil {
		return
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	c := &Conn{proxy: p, client: newStream(client), server: newStream(server), prepared: map[uint32]*prepared{}}
	c.serve()
}

// submit announces a statement, runs it when told to, and returns when its reply may be delivered.
func (c *Conn) submit(s *Statement, run func(Order) error) error {
	s.Outline = sqltext.Outline(s.SQL)
	s.Conn, s.order, s.deliver = c, make(chan Order, 1), make(chan struct{})
	done := c.proxy.ctx.Done()
	select {
	case c.proxy.Arrived <- s:
	case <-done:
		return net.ErrClosed
	}
	var order Order
	select {
	case order = <-s.order:
	case <-done:
		return net.ErrClosed
	}
	var err error
	for i := 0; i < len(order.Before) && err == nil; i++ {
		err = c.query(order.Before[i], &Answer{})
	}
	if err == nil {
		err = run(order)
	}
	select {
	case c.proxy.Answered <- s:
	case <-done:
		return net.ErrClosed
	}
	select {
	case <-s.deliver:
		return err
	case <-done:
		return net.ErrClosed
	}
}
