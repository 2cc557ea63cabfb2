import { createSocket, type Socket } from 'node:dgram';
import type { FaultReport } from '../../engine/fault';
import { Dispatcher } from './dispatcher';
import type { Codec } from './packet';
import type { Receiver } from './receiver';

const RETRY_MS = 1000;
/** Room for a burst while Node-RED is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

function portFault(port: number, { code, message }: NodeJS.ErrnoException): FaultReport {
  if (code === 'EADDRINUSE') {
    return {
      summary: `port ${port} in use`,
      message: `UDP port ${port} is taken. Close the program or udp node that has it, or pick another. It is tried again every second.`,
    };
  }
  return {
    summary: `port ${port} failed`,
    message: `UDP port ${port} cannot be used (${message}). Pick another, above 1023.`,
  };
}

/** One UDP socket, shared by all the nodes on its port. */
export class Port {
  private readonly dispatcher: Dispatcher;
  private receivers: Receiver[] = [];
  private socket: Socket | null = null;
  private host = '';
  private listening = false;
  private fault: FaultReport | null = null;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly port: number,
    codec: Codec,
  ) {
    // A reply that cannot be sent is no fault of the port, so its error is dropped.
    this.dispatcher = new Dispatcher(codec, (packet, to, host) => this.socket?.send(packet, to, host, () => {}));
  }

  /** The socket stays as it is unless these nodes need it on another address. */
  serve(receivers: Receiver[]): void {
    this.receivers = receivers;
    this.dispatcher.serve(receivers);
    const host = receivers.some(({ settings }) => settings.bind === 'network') ? '0.0.0.0' : '127.0.0.1';
    if (host !== this.host) this.open(host);
    this.announce();
  }

  close(): void {
    clearTimeout(this.retry);
    this.socket?.close();
    this.socket = null;
    this.listening = false;
  }

  private open(host: string): void {
    this.close();
    this.host = host;
    const socket = (this.socket = createSocket({ type: 'udp4', recvBufferSize: RECEIVE_BUFFER_BYTES }));
    socket.on('message', (packet, sender) => this.dispatcher.receive(packet, sender.address));
    socket.on('error', (error) => {
      if (socket !== this.socket) return;
      this.close();
      this.retry = setTimeout(() => this.open(host), RETRY_MS).unref();
      this.fault = portFault(this.port, error);
      this.announce();
    });
    socket.unref().bind(this.port, host, () => {
      this.listening = true;
      this.fault = null;
      this.announce();
    });
  }

  private announce(): void {
    for (const receiver of this.receivers) receiver.portChanged(this.listening, this.fault);
  }
}
